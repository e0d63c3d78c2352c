import { isIPv4 } from 'node:net';
import type { MediaEnd } from '@reims/epc';
import type { SipMessage } from '@reims/sip';

/** With DTLS the packets are not all RTP, and the AGW relays nothing else. */
const RELAYABLE = /^m=\S+ (\d{1,5}) RTP\/S?AVPF?\s/;
const CONNECTION = /^c=.*/gm;
/** What would lead the other end around the AGW, or away from its pair of ports. */
const BYPASSING = /^a=(?:rtcp:|rtcp-mux|candidate:|remote-candidates:|end-of-candidates|ice-).*\r?\n?/gm;

const sectionsOf = (sdp: string) => sdp.split(/^(?=m=)/m);

/** Where the author receives each stream that can be relayed, by the number of its media line, counted from 1. */
export function endsIn(sdp: string): Map<number, MediaEnd> {
  const [session = '', ...sections] = sectionsOf(sdp);
  const addressIn = (text: string) => /^c=IN \S+ (\S+)/m.exec(text)?.[1];
  const common = addressIn(session) ?? '';
  const ends = new Map<number, MediaEnd>();
  for (const [index, section] of sections.entries()) {
    const port = Number(RELAYABLE.exec(section)?.[1]);
    const address = addressIn(section) ?? common;
    const rtcpPort = Number(/^a=rtcp:(\d+)/m.exec(section)?.[1]);
    if (port <= 65535 && isIPv4(address))
      ends.set(index + 1, { address, port, rtcpPort: rtcpPort <= 65535 ? rtcpPort : undefined });
  }
  return ends;
}

/** Puts other ends in the place of the author's. Every other line stays as it was written. */
export function withEnds(sdp: string, ends: ReadonlyMap<number, MediaEnd>): string {
  const [first] = ends.values();
  if (!first) return sdp;
  const [session = '', ...sections] = sectionsOf(sdp);
  const line = `c=IN IP4 ${first.address}`;
  const whole = sections.every((section, index) => ends.has(index + 1) || /^m=\S+ 0 /.test(section));
  const media = sections.map((section, index) => {
    const end = ends.get(index + 1);
    if (!end) return section;
    const moved = section.replace(/ \d+/, ` ${end.port}`).replace(BYPASSING, '').replace(CONNECTION, line);
    return whole || moved.includes(line) ? moved : moved.replace(/^.*(?:\r?\ni=.*)?/, `$&\r\n${line}`);
  });
  return (whole ? session.replace(BYPASSING, '').replace(CONNECTION, line) : session) + media.join('');
}

const written = new WeakMap<SipMessage, string>();

/** Call it before a UE's body is rewritten. */
export const rememberUesOwn = (message: SipMessage): void => void written.set(message, message.body);

/** The body as the UE wrote it, or will read it. A bearer's filters are made from that. */
export const bodyAtUe = (message: SipMessage): string => written.get(message) ?? message.body;
