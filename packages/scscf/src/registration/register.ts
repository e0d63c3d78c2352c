import type { AssignmentAnswer } from '@reims/ims';
import { type PublicIdentity, registrantOf, SCSCF_RESELECTION } from '@reims/ims';
import { detach, type ServerTransaction } from '@reims/sip';
import { assign, refuseFor } from '../assignment.ts';
import { type Authenticated, abandon, authenticateRegistration } from '../authentication/registration.ts';
import { backupChanges, backupOf } from '../restoration/backup.ts';
import { confirmUser, isUnconfirmed } from '../restoration/hss-reset.ts';
import {
  fetchLostBindings,
  fetchOtherRegistrations,
  isMultipleRegistration,
  mergeStoredFlows,
} from '../restoration/registration.ts';
import type { Scscf } from '../scscf.ts';
import type { Binding } from '../users/binding.ts';
import { forget, keepOrForget, trustedUser, userFrom } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { acceptance } from './acceptance.ts';
import { announce, replaceBindings } from './changes.ts';
import { added, grant, isQuery, type Wish, wishOf } from './wish.ts';

const EXTENSIONS = ['path', 'gruu', 'outbound'];

/** An authenticated REGISTER. */
export interface Registering {
  readonly transaction: ServerTransaction;
  readonly impu: PublicIdentity;
  readonly user: Authenticated;
  readonly wish: Wish;
  /** The P-CSCF has the user registered on this flow. */
  readonly associated: boolean;
  /** The HSS must hear of it, even if this S-CSCF sees no change: the I-CSCF or the HSS thinks otherwise. */
  readonly mustReport: boolean;
}

/** TS 24.229 5.4.1. */
export async function register(scscf: Scscf, transaction: ServerTransaction): Promise<void> {
  const { request } = transaction;
  const { stack } = scscf.sip;
  const { minExpiresS } = scscf.settings;
  const unsupported = request.list('Require').filter((tag) => !EXTENSIONS.includes(tag.toLowerCase()));
  if (unsupported.length > 0)
    return stack.refuse(transaction, 420, 'a required extension is not supported', {
      Unsupported: unsupported.join(', '),
    });
  const wish = wishOf(request, scscf.settings);
  if (added(wish).some(({ expires }) => expires < minExpiresS)) {
    return stack.refuse(transaction, 423, 'the registration is too short', { 'Min-Expires': minExpiresS });
  }

  const registrant = registrantOf(request, scscf.node.config.domain);
  const user = await authenticateRegistration(scscf, transaction, registrant);
  if (!user) return;
  const { associated } = registrant;
  const mustReport = !isQuery(wish) && (!associated || request.uri.includes(SCSCF_RESELECTION));
  const registering = { transaction, impu: detach(registrant.impu), user, wish, associated, mustReport };
  if (isUnconfirmed(scscf, registering.impu)) await confirmUser(scscf, registering.impu);
  await scscf.serializer.run(registering.impu, () => update(scscf, registering));
}

async function update(scscf: Scscf, registering: Registering): Promise<void> {
  const { impu, wish, user: who } = registering;
  const held = trustedUser(scscf, impu);
  const user = held?.known.includes(who.impi) ? held : ((await fetchLostBindings(scscf, registering)) ?? held);
  if (user?.bindingsOf(who.impi).length) return changeRegistration(scscf, registering, user);
  if (added(wish).length > 0) return startRegistration(scscf, registering);

  if (isQuery(wish)) {
    abandon(scscf, { impi: who.impi, impu }, 'AUTHENTICATION_TIMEOUT');
  } else {
    // TS 23.380 4.2.2: the HSS may hold a registration that this S-CSCF has never seen.
    const answer = await assign(scscf, 'USER_DEREGISTRATION', impu, { impi: who.impi });
    if (answer.result !== 'SUCCESS') return refuseFor(scscf, registering.transaction, answer);
    if (user) scscf.restorations.end(user, who.impi);
    if (user && !user.registered) keepOrForget(scscf, user);
  }
  registering.transaction.respond(acceptance(scscf, registering, user));
}

/** TS 24.229 5.4.1.2.2: the private identity has no binding here. */
async function startRegistration(scscf: Scscf, registering: Registering): Promise<void> {
  const { impu, wish, user: who } = registering;
  const bindings = grant(
    wish,
    who,
    scscf.restorations.bystanders(scscf.users.get(impu), who.impi),
    scscf.settings.maxContacts,
  );
  const answer = await assign(scscf, 'REGISTRATION', impu, {
    impi: who.impi,
    restoration: backupOf(bindings, []),
    multipleRegistration: isMultipleRegistration(wish),
  });
  if (answer.result === 'ERROR_IN_ASSIGNMENT_TYPE' && answer.restoration.length > 0) {
    return changeRegistration(scscf, { ...registering, mustReport: true }, mergeStoredFlows(scscf, answer));
  }
  if (answer.result !== 'SUCCESS') return refuseFor(scscf, registering.transaction, answer);
  // TR 29.866 6.2.1.2: a stored profile is not sent again.
  const user = (!answer.profile && scscf.users.get(impu)) || userFrom(scscf, answer);
  await fetchOtherRegistrations(scscf, user, who.impi, answer);
  accept(scscf, registering, user, bindings);
}

/** A refresh, a further contact, or a de-registration. The HSS is told first, and only if there is news for it. */
async function changeRegistration(scscf: Scscf, registering: Registering, user: User): Promise<void> {
  const { impu, wish, user: who } = registering;
  const { impi } = who;
  const before = user.bindingsOf(impi);
  const after = grant(wish, who, before, scscf.settings.maxContacts);
  let answer: AssignmentAnswer | undefined;
  if (after.length === 0) {
    answer = await assign(scscf, 'USER_DEREGISTRATION', impu, { impi });
  } else {
    const { changed, backup } = backupChanges(user, before, after);
    if (changed || registering.mustReport || scscf.bypass?.backlog.isPending(user, impi))
      answer = await assign(scscf, 'RE_REGISTRATION', impu, { impi, restoration: backup });
  }
  if (answer && answer.result !== 'SUCCESS') {
    if (answer.result === 'ERROR_IDENTITY_ALREADY_REGISTERED') forget(scscf, user);
    return refuseFor(scscf, registering.transaction, answer);
  }
  // The HSS sends the profile unasked if it did not know that this S-CSCF holds one.
  accept(scscf, registering, answer?.profile ? userFrom(scscf, answer) : user, after);
}

function accept(scscf: Scscf, registering: Registering, user: User, bindings: readonly Binding[]): void {
  const { transaction, wish } = registering;
  if (isQuery(wish)) return transaction.respond(acceptance(scscf, registering, user));
  const change = replaceBindings(scscf, user, registering.user.impi, bindings, 'unregistered');
  const response = acceptance(scscf, registering, user);
  transaction.respond(response);
  announce(scscf, user, change, { request: transaction.request, response });
  scscf.restorations.end(user, registering.user.impi);
}
