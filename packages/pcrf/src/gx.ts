import type { AnswerInit, RequestOf } from '@reims/diameter';
import { GX, GX_CCR, GX_FEATURES, GX_RAR, imsiIn } from '@reims/ims';
import type { Enforcer, IpCanSession } from './ip-can-session.ts';
import type { Pcrf } from './pcrf.ts';
import type { Roamers } from './s9/roamers.ts';

type Request = RequestOf<typeof GX_CCR>;
type Answer = AnswerInit<typeof GX_CCR>;

/** TS 29.212 4.5. */
export function serveGx(pcrf: Pcrf, roamers: Roamers): void {
  const sessions = new Map<string, IpCanSession>();
  pcrf.node.gauge('pcrf_gx_sessions', 'Gx sessions', () => sessions.size);

  async function establish(request: Request): Promise<Answer> {
    const { sessionId } = request;
    const imsi = imsiIn(request);
    if (!request.address && !request.ipv6Prefix && !(imsi && request.apn)) {
      return { result: 'ERROR_INITIAL_PARAMETERS', errorMessage: 'expected an address, or an IMSI and an APN' };
    }
    sessions.get(sessionId)?.end();
    const remote = pcrf.remotes.of(GX, request);
    const { features, ...agreed } = pcrf.agree(GX_FEATURES, request);
    const enforcer: Enforcer = {
      ...agreed,
      remote,
      interface: 'Gx',
      push: (decision) => remote.send(GX_RAR, { ...decision, sessionId, type: 'AUTHORIZE_ONLY' }),
    };
    const shared = { lost: () => session.end(), resumed: () => void session.flush() };
    const session = pcrf.open(imsi, request, enforcer, () => {
      sessions.delete(sessionId);
      remote.delete(shared);
    });
    sessions.set(sessionId, session);
    remote.add(shared);

    const home = roamers.attach(session);
    if (home) await pcrf.briefly(home.announced);
    if (home?.refused) {
      session.end();
      return { result: 'AUTHORIZATION_REJECTED', errorMessage: 'the home PCRF refuses the session' };
    }
    const { events, defaultBearer } = pcrf.initialPolicy(session);
    const bearerControl = request.networkRequests === 'SUPPORTED' ? 'UE_NW' : undefined;
    return { result: 'SUCCESS', features, bearerControl, events, defaultBearer: home?.defaultBearer ?? defaultBearer };
  }

  function modify(request: Request): Answer {
    const session = sessions.get(request.sessionId);
    if (request.type === 'TERMINATION_REQUEST') session?.end();
    else session?.update(request);
    return { result: session ? 'SUCCESS' : 'UNKNOWN_SESSION_ID' };
  }

  pcrf.diameter.handle(GX_CCR, async (request) => {
    const { type, number } = request;
    return { ...(await (type === 'INITIAL_REQUEST' ? establish(request) : modify(request))), type, number };
  });
}
