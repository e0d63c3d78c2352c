import { type Command, encodeAnswer, encodeRequest, readHeader } from '@reims/diameter';
import type { TraceRecord } from '@reims/runtime';
import { timelineOf } from '../src/timeline.ts';

export const NODES = [
  { name: 'pcscf1', role: 'pcscf', address: '127.0.10.11' },
  { name: 'scscf1', role: 'scscf', address: '127.0.10.31' },
  { name: 'scscf6', role: 'scscf', address: '2001:db8::31' },
  { name: 'hss1', role: 'hss', address: '127.0.10.41' },
  { name: 'hss6', role: 'hss', address: '2001:db8::41' },
];
export const BOB = { name: 'bob', role: 'ue', address: '127.0.10.200', port: 40000 };

let clock = 1_800_000_000_000;
const endOf = (name: string, port: number) => ({
  address: [...NODES, BOB].find((each) => each.name === name).address,
  port: name === 'bob' ? BOB.port : port,
});

function sent(protocol, transport, from, to, port, bytes): TraceRecord {
  const ends = { from: endOf(from, port), to: endOf(to, port) };
  return { kind: 'message', direction: 'sent', time: ++clock, node: from, protocol, transport, ...ends, bytes };
}

export function sip(
  from: string,
  to: string,
  startLine: string,
  { headers = {}, body = '', transport = 'udp', method = startLine.split(' ')[0] } = {},
) {
  const all = {
    Via: `SIP/2.0/${transport.toUpperCase()} 127.0.10.200;branch=z9hG4bK1`,
    From: '<sip:bob@ims.example>;tag=1',
    To: '<sip:carol@ims.example>',
    'Call-ID': 'call',
    CSeq: `1 ${method}`,
    ...headers,
    'Content-Length': Buffer.byteLength(body),
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}`);
  return sent('sip', transport, from, to, 5060, Buffer.from([startLine, ...lines, '', body].join('\r\n')));
}

/** A Diameter request and its answer. */
export function exchange(command: Command, request, answer, [client, server] = ['scscf1', 'hss1']) {
  const origin = { originHost: client, originRealm: 'ims.example' };
  const envelope = { ...origin, hopByHop: clock % 1e6, endToEnd: 1, sessionId: 's', destinationRealm: 'ims.example' };
  const bytes = encodeRequest(command, request, envelope);
  const reply = encodeAnswer(command, answer, origin, readHeader(bytes), envelope);
  return [sent('diameter', 'tcp', client, server, 3868, bytes), sent('diameter', 'tcp', server, client, 3868, reply)];
}

export const decision = (text: string): TraceRecord => ({
  kind: 'decision',
  time: ++clock,
  node: 'scscf1',
  clause: 'TS 23.380 4.3.2',
  text,
});
export const kill = (node: string) => ({ time: ++clock, node, action: 'kill' as const });
export const timeline = (records: TraceRecord[], events = []) =>
  timelineOf({ nodes: NODES, guests: [BOB], records, events });

export const sarOf = (type: string) => ({
  impi: 'bob',
  serverName: 'sip:scscf1',
  type,
  userDataAvailable: 'USER_DATA_NOT_AVAILABLE',
});
export const MAR_REQUEST = { impi: 'bob', impu: 'sip:bob@ims.example', item: {}, count: 1, serverName: 'sip:scscf1' };
