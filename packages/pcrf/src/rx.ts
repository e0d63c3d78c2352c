import type { AnswerInit, RequestOf } from '@reims/diameter';
import { imsiIn, RX, RX_AAR, RX_FEATURES, RX_STR } from '@reims/ims';
import { AfSession } from './af-session.ts';
import { type Pcrf, refuseOver } from './pcrf.ts';
import { isProbe, probePgw } from './pgw-probe.ts';
import { restorePcscf } from './restoration.ts';
import { hasValidFilters } from './rules.ts';

type Request = RequestOf<typeof RX_AAR>;
type Answer = AnswerInit<typeof RX_AAR>;

const NO_IP_CAN_SESSION: Answer = { result: 'IP-CAN_SESSION_NOT_AVAILABLE' };
const BAD_FILTER: Answer = {
  result: 'FILTER_RESTRICTIONS',
  errorMessage: 'expected up to two of "permit in|out PROTOCOL from ADDRESS [PORT] to ADDRESS [PORT]" for each flow',
};

/** TS 29.214 4.4. */
export function serveRx(pcrf: Pcrf): void {
  const { diameter, bindings, settings } = pcrf;
  const sessions = new Map<string, AfSession>();
  pcrf.node.gauge('pcrf_rx_sessions', 'Rx sessions', () => sessions.size);

  function open(request: Request): Answer | Promise<Answer> {
    const { sessionId, address, ipv6Prefix, ipDomain, apn } = request;
    const query = { address, ipv6Prefix, ipDomain, apn, imsi: imsiIn(request) };
    // A UA at an address that no PGW gave out must not get bearers on its owner's phone.
    const ipCan = (address ?? ipv6Prefix) ? bindings.byAddress(query) : bindings.byUser(query);
    if (!ipCan) return NO_IP_CAN_SESSION;
    if (!request.media.every(hasValidFilters)) return BAD_FILTER;

    const af = pcrf.remotes.of(RX, request);
    refuseOver(sessions.size + 1, settings, 'maxSessions');
    refuseOver(ipCan.owners.size + 1, settings, 'maxRxSessionsPerUe');
    const session = new AfSession(pcrf, sessionId, af, ipCan, () => sessions.delete(sessionId));
    const installed = session.authorise(request.media, request.actions);
    sessions.set(sessionId, session);
    af.add(session);
    const { features } = pcrf.agree(RX_FEATURES, request);
    return after(installed, { result: 'SUCCESS', features, ipCanType: ipCan.ipCanType, ratType: ipCan.ratType }, () => {
      if (!session.aborted) return true;
      session.terminate();
      return false;
    });
  }

  function update(session: AfSession, request: Request): Answer | Promise<Answer> {
    if (session.aborted) return NO_IP_CAN_SESSION;
    if (!request.media.every(hasValidFilters)) return BAD_FILTER;
    return after(session.authorise(request.media, request.actions), { result: 'SUCCESS' }, () => !session.aborted);
  }

  /** TS 23.380 5.1.2: the PGW should know the P-CSCF (step 9) before the UE is registered (step 10). */
  function after(installed: Promise<void> | undefined, answer: Answer, holds: () => boolean) {
    return installed ? pcrf.briefly(installed).then(() => (holds() ? answer : NO_IP_CAN_SESSION)) : answer;
  }

  diameter.handle(RX_AAR, (request) => {
    if (request.type === 'PCSCF_RESTORATION') return restorePcscf(pcrf, request);
    if (isProbe(request)) return probePgw(pcrf, request);
    const session = sessions.get(request.sessionId);
    if (session) return update(session, request);
    return request.type === 'UPDATE_REQUEST' ? { result: 'UNKNOWN_SESSION_ID' } : open(request);
  });

  diameter.handle(RX_STR, ({ sessionId }) => {
    const session = sessions.get(sessionId);
    session?.terminate();
    return { result: session ? 'SUCCESS' : 'UNKNOWN_SESSION_ID' };
  });
}
