import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

const TYPES = { 1: 'A', 28: 'AAAA', 33: 'SRV', 35: 'NAPTR' };

const shorts = (...values) => values.flatMap((value) => [value >> 8, value & 255]);
const counted = (text) => [text.length, ...Buffer.from(text)];
const domain = (name) => [...name.split('.').filter(Boolean).flatMap(counted), 0];

const DATA = {
  A: (address) => address.split('.').map(Number),
  AAAA: (groups) => shorts(...groups),
  SRV: ([priority, weight, port, target]) => [...shorts(priority, weight, port), ...domain(target)],
  NAPTR: ([order, preference, service, target]) => [
    ...shorts(order, preference),
    ...['s', service, ''].flatMap(counted),
    ...domain(target),
  ],
};

/** Serves a zone whose keys are `TYPE name` (RFC 1035 4.1). */
export async function dnsServer(zone) {
  const questions = [];
  const socket = createSocket('udp4', (query, from) => {
    const labels = [];
    let at = 12;
    for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
    const code = query.readUInt16BE(at + 1);
    const question = `${TYPES[code]} ${labels.join('.').toLowerCase()}`;
    questions.push(question);
    const records = (zone[question] ?? []).map(DATA[TYPES[code]]);
    const header = shorts(query.readUInt16BE(0), 0x8580, 1, records.length, 0, 0);
    const answers = records.flatMap((data) => [...shorts(0xc00c, code, 1, 0, 0, data.length), ...data]);
    socket.send(Buffer.from([...header, ...query.subarray(12, at + 5), ...answers]), from.port, from.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return { dnsServers: [`127.0.0.1:${socket.address().port}`], questions };
}
