import type { SipMessage } from '../message/message.ts';
import type { SipRequest } from '../message/request.ts';
import { formatVia, MAGIC_COOKIE, type Via } from '../syntax/via.ts';
import type { Flow } from '../transport/flow.ts';
import { SIP_PORT } from '../transport/locator.ts';

/** RFC 3261 17.2.3. The source address is part of the key, so that nobody can touch another's transaction. */
export function serverKey(request: SipRequest, via: Via, source: Flow, method: string): string {
  const branch = via.params.get('branch') ?? '';
  const id =
    branch.length > MAGIC_COOKIE.length && branch.startsWith(MAGIC_COOKIE)
      ? branch
      : [branch, request.uri, request.fromTag, request.callId, request.cseq.number].join(' '); // RFC 2543
  return [id, via.host, via.port, source.address, method].join(' ');
}

/** A Via as we write it, and as nearly every peer gives it back. */
const OWN_VIA = /^SIP\/2\.0\/[A-Z]{3} [\d.:]+;branch=(\w+)(?:;(?:rport|received)(?:=[\d.]+)?)*(?:,|$)/;

export const branchOf = (response: SipMessage): string =>
  OWN_VIA.exec(response.get('Via') ?? '')?.[1] ?? response.via.params.get('branch') ?? '';

/** RFC 3261 17.1.3. Our branches are unique, and only a CANCEL shares one. */
export const clientKey = (branch: string, method: string): string =>
  method === 'CANCEL' ? `${branch} CANCEL` : branch;

/** Adds `received` and `rport` to the top Via (RFC 3261 18.2.1, RFC 3581), and returns the port for responses. */
export function noteSource(request: SipRequest, via: Via, source: Flow): number {
  const rport = via.params.has('rport');
  const translated = via.host !== source.address;
  if (rport || translated || via.params.has('received')) {
    via.params.set('received', source.address);
    if (rport) via.params.set('rport', String(source.port));
    request.shift('Via');
    request.prepend('Via', formatVia(via));
  }
  // Behind a NAT, which a foreign address in the Via gives away, only the source port leads back.
  const symmetric = source.transport === 'udp' && (rport || (translated && /^[\d.]+$|:/.test(via.host)));
  return symmetric ? source.port : (via.port ?? SIP_PORT);
}
