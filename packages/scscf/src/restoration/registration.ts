import type { AssignmentAnswer, PrivateIdentity } from '@reims/ims';
import { assign } from '../assignment.ts';
import type { Registering } from '../registration/register.ts';
import { added, isQuery, usesOutbound, type Wish } from '../registration/wish.ts';
import type { Scscf } from '../scscf.ts';
import { keep, userFrom } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { restore } from './restore.ts';

// TS 23.380 4.2.3: a REGISTER for a private identity that has no binding at this S-CSCF.
const clause = 'TS 23.380 4.2.3';

/** "Only when a reg-id parameter exists and an "sos" SIP URI parameter does not exist". */
export const isMultipleRegistration = (wish: Wish): boolean =>
  added(wish).some(({ contact }) => contact.regId !== undefined && !contact.sos);

/** The HSS has kept the flows that it knew, and has sent them. The caller adds the new one and backs up the lot. */
export function mergeStoredFlows(scscf: Scscf, answer: AssignmentAnswer): User {
  const user = userFrom(scscf, answer);
  restore(scscf, user, answer.restoration);
  keep(scscf, user);
  scscf.node.decide({
    clause,
    text: 'The HSS holds other flows of this user, so they are merged with the new one.',
    user: user.impu,
  });
  return user;
}

/** TR 23.820 6.7: others who share the public identity are registered, and a call must fork to them too. */
export async function fetchOtherRegistrations(
  scscf: Scscf,
  user: User,
  impi: PrivateIdentity,
  { registeredImpis }: AssignmentAnswer,
): Promise<void> {
  const missing = registeredImpis.filter((other) => other !== impi && user.bindingsOf(other).length === 0);
  if (missing.length === 0 || !user.backedUp) return;
  scscf.node.decide({
    clause,
    text: `This S-CSCF lacks the registration of ${missing.join(' and ')}, so it fetches it.`,
    user: user.impu,
  });
  const answer = await assign(scscf, 'NO_ASSIGNMENT', user.impu, { impi });
  if (answer.result === 'SUCCESS')
    restore(
      scscf,
      user,
      answer.restoration.filter((group) => group.impi !== impi),
    );
}

/**
 * Fetches the stored bindings first, where the answer to the REGISTER depends on them: a de-registration of one flow
 * must leave the others. The clause is silent on two more cases: a query, and a refresh by a UA whose temporary GRUUs
 * are valid only while the first CSeq is known.
 */
export async function fetchLostBindings(
  scscf: Scscf,
  { impu, wish, user: { impi }, associated }: Registering,
): Promise<User | undefined> {
  const keepsGruus =
    associated &&
    wish.gruu &&
    !usesOutbound(wish) &&
    added(wish).some(({ contact }) => contact.instance && !contact.sos);
  const removesFlow = usesOutbound(wish) && added(wish).length === 0;
  if (!scscf.node.config.restoration.scscf || !(removesFlow || keepsGruus || isQuery(wish))) return undefined;
  const answer = await assign(scscf, 'NO_ASSIGNMENT', impu, { impi });
  if (answer.result !== 'SUCCESS' || answer.restoration.length === 0) return undefined;
  const user = userFrom(scscf, answer);
  restore(scscf, user, answer.restoration);
  keep(scscf, user);
  scscf.node.decide({
    clause,
    text: "The user's contacts are fetched from the HSS, to compare with those of the REGISTER.",
    user: impu,
  });
  return user;
}
