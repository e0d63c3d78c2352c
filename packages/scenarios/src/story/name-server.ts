import { createSocket, type RemoteInfo } from 'node:dgram';
import { once } from 'node:events';
import { type Endpoint, explainBindError, type TraceRecord, traceTime } from '@reims/runtime';
import { AUTHORITATIVE_ANSWER, encode, type SrvAnswer, type StringAnswer } from 'dns-packet';
import { decodeDns } from '../wire/read-dns.ts';

/** Port 53 needs root. Wireshark reads this one as DNS too. */
export const DNS_PORT = 5353;

const NAME_ERROR = 3;

export type Zone = readonly (SrvAnswer | StringAnswer)[];

/** A DNS server for one story, which knows one zone and asks nobody else. */
export async function serveZone(
  name: string,
  own: Endpoint,
  zone: Zone,
  trace: (record: TraceRecord) => void,
): Promise<() => Promise<void>> {
  const note = (direction: 'sent' | 'received', from: Endpoint, to: Endpoint, bytes: Buffer) =>
    trace({
      kind: 'message',
      time: traceTime(),
      node: name,
      protocol: 'dns',
      transport: 'udp',
      direction,
      from,
      to,
      bytes,
    });

  // A responder for multicast DNS may have the same port on every address.
  const socket = createSocket({ type: 'udp4', reuseAddr: true }, (bytes, { address, port }: RemoteInfo) => {
    const query = decodeDns(bytes);
    const [question] = query?.questions ?? [];
    if (query?.type !== 'query' || !question) return;
    note('received', { address, port }, own, bytes);
    const named = zone.filter((record) => record.name === question.name.toLowerCase());
    const reply = encode({
      type: 'response',
      id: query.id,
      flags: AUTHORITATIVE_ANSWER | (named.length > 0 ? 0 : NAME_ERROR),
      questions: [question],
      answers: named.filter(({ type }) => type === question.type),
    });
    note('sent', own, { address, port }, reply);
    socket.send(reply, port, address);
  });
  await once(socket.bind(own.port, own.address), 'listening').catch((error) => {
    socket.close();
    throw explainBindError(error);
  });
  return () => new Promise((closed) => socket.close(closed));
}
