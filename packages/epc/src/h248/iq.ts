import { isIPv4 } from 'node:net';
import { attempt, MalformedError } from '../codec/codec.ts';
import { Exchange, type RetransmissionTimers } from '../transport/exchange.ts';
import type { Port, UdpAddress } from '../transport/port.ts';
import { type H248_RESPONSES, type H248Action, type H248Message, h248, splitH248 } from './message.ts';

/** The names that a P-CSCF and its AGW share, in the manner of Iq (TS 29.334). */
export const IQ = {
  /** H.248.37: send to wherever the first packet comes from. */
  latch: 'ipnapt/latch',
  /** H.248.43: take packets from this address alone. */
  sourceAddress: 'gm/sam',
  /** Ours, since TR 29.866 6.5 does not encode its "enhanced" Modify. `ON` asks for RTCP receiver reports. */
  receiverReports: 'xlab/rr',
} as const;

/** The interface in a termination's name. `pdn` is an access that lies behind a PGW. */
export type IqInterface = 'access' | 'pdn' | 'core';

export const terminationName = (where: IqInterface, id: number | '$'): string => `ip/1/${where}/${id}`;

/** Says "I hold no contexts with you". */
export const RESTART: H248Action = {
  context: '-',
  commands: [{ name: 'ServiceChange', termination: 'ROOT', services: { method: 'Restart', reason: '901 Cold Boot' } }],
};

export const isRestart = ({ commands: [command] }: H248Action): boolean =>
  command?.termination === 'ROOT' && command.services?.method === 'Restart';

/** Where one end of a stream receives. Port 0: nowhere. */
export interface MediaEnd extends UdpAddress {
  /** Default: the port after that of RTP. */
  readonly rtcpPort?: number;
}

/** The AGW passes packets on unread, so it is told of no format. With no end, the AGW is to choose one. */
export function describeEnd(end?: MediaEnd): string {
  const rtcp = end?.rtcpPort === undefined ? [] : [`a=rtcp:${end.rtcpPort}`];
  return ['v=0', `c=IN IP4 ${end?.address ?? '$'}`, `m=- ${end?.port ?? '$'} RTP/AVP -`, ...rtcp].join('\r\n');
}

export function readEnd(description: string): MediaEnd | undefined {
  const address = /^c=IN IP4 (\S+)/m.exec(description)?.[1] ?? '';
  const port = Number(/^m=\S+ (\d+) /m.exec(description)?.[1]);
  const rtcp = /^a=rtcp:(\d+)/m.exec(description)?.[1];
  const rtcpPort = rtcp === undefined ? undefined : Number(rtcp);
  return isIPv4(address) && Math.max(port, rtcpPort ?? 0) <= 65535 ? { address, port, rtcpPort } : undefined;
}

export type H248Exchange = Exchange<H248Message, typeof H248_RESPONSES>;

/** Transactions on a port. `accepts` says which addresses are listened to. */
export function exchangeH248(
  port: Port,
  timers: RetransmissionTimers,
  accepts: (address: string) => boolean,
): H248Exchange {
  const exchange = new Exchange(h248(port.local), port, timers);
  // Our own timers outlast any transaction, and replies are forgotten by time.
  for (const type of ['pending', 'acknowledgement'] as const) exchange.listen(type, () => {});
  port.receive = (bytes, from) => {
    if (!accepts(from.address)) return port.drop('untrusted', from.address);
    const parts = attempt(() => splitH248(bytes));
    for (const part of parts instanceof MalformedError ? [bytes] : parts) exchange.receive(part, from);
  };
  return exchange;
}
