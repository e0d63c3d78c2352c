import { BYPASS_HEADER, type HOLDINGS, markedUri, type PublicIdentity, responseMark } from '@reims/ims';
import type { ServerTransaction, SipRequest } from '@reims/sip';
import type { Scscf } from '../scscf.ts';
import { isStale } from '../users/keeping.ts';
import type { User } from '../users/user.ts';

/**
 * Deals with the marks on a core peer's request, and returns whether it has answered it. Where no HSS was asked,
 * nobody has checked barring or the assignment, so only a user that this S-CSCF holds is served.
 */
export function answersBypassed(scscf: Scscf, transaction: ServerTransaction): boolean {
  const { request, source } = transaction;
  if (!request.has(BYPASS_HEADER)) return false;
  const queried = request.method === 'OPTIONS' ? markedUri(request, 'query') : undefined;
  if (queried !== undefined) {
    answerQuery(scscf, transaction, queried);
    return true;
  }
  const impu = markedUri(request, 'unverified');
  if (request.method !== 'REGISTER') request.remove(BYPASS_HEADER);
  if (impu === undefined) return false;
  const user = servedUser(scscf, impu);
  // A P-CSCF skips the HSS even when that could answer, which won't do for a user who is in doubt.
  const fromPcscf = scscf.sip.peerAt(source.address)?.role === 'pcscf';
  const needsHss = user && fromPcscf && scscf.bypass?.hss.reachable && scscf.bypass.backlog.doubtOf(user) !== undefined;
  if (user && !needsHss) return false;
  scscf.sip.stack.refuse(
    transaction,
    480,
    'this S-CSCF cannot serve the user without the HSS',
    responseMark('unknown'),
  );
  return true;
}

/** TR 29.866 6.4.1.3 step 9: the Service-Route of a 401, which saves the next REGISTER a query of the pool. */
export function challengerRoute({ bypass, name }: Scscf, request: SipRequest): string | undefined {
  return bypass?.settings.poolQuery && markedUri(request, 'unverified') !== undefined ? `<${name};lr>` : undefined;
}

/** TR 29.866 6.4.1.3 steps 6 and 7. */
function answerQuery(scscf: Scscf, transaction: ServerTransaction, impu: PublicIdentity): void {
  const user = servedUser(scscf, impu);
  if (!user) return transaction.reply(404);
  const state = user.registered ? 'registered' : 'unregistered';
  const holding: (typeof HOLDINGS)[number] = user.epoch === scscf.sip.pauses.epoch ? state : 'doubtful';
  transaction.reply(200, { headers: { Contact: `<${scscf.name}>`, ...responseMark(holding) } });
}

/** A user who is held only until the HSS has heard that they are gone does not count. */
function servedUser(scscf: Scscf, impu: PublicIdentity): User | undefined {
  const user = scscf.users.get(impu);
  if (!user || isStale(scscf, user) || user.usable.length === 0) return undefined;
  return user.registered || scscf.sessions.idleAt(user) > Date.now() ? user : undefined;
}
