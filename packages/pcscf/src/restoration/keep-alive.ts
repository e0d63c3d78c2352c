import { type Flow, formatVia, readStun, type SipResponse, stunError, stunSuccess } from '@reims/sip';
import type { Pcscf } from '../pcscf.ts';

/** TS 23.380 5.3 step 2; RFC 6223 4.4: a UE's offer of keep-alives is accepted by giving it an interval. */
export function acceptKeepAlives({ node: { config } }: Pcscf, ok: SipResponse): void {
  if (!config.restoration.keepAlive || !ok.first('Via')?.toLowerCase().includes('keep')) return;
  const { via } = ok;
  if (!via.params.has('keep')) return;
  ok.shift('Via');
  ok.prepend('Via', formatVia({ ...via, params: new Map(via.params).set('keep', String(config.pcscf.keepAliveS)) }));
}

/**
 * RFC 5626 8. A flow with no registration gets an error: after a quick restart, a success would tell the UE that all
 * is well. On TCP the end of the connection says as much, and the transport answers the pings.
 */
export function answerStun({ node, registrations }: Pcscf, octets: string, source: Flow): void {
  if (!node.config.restoration.keepAlive || source.transport !== 'udp') return;
  const request = Buffer.from(octets, 'latin1');
  if (readStun(request)?.type !== 'request') return;
  const response = registrations.hasAny(source) ? stunSuccess(request, source) : stunError(request, 'Unregistered');
  source.send(response.toString('latin1'));
}
