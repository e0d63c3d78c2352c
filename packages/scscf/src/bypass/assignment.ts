import {
  type AssignmentAnswer,
  type AssignmentRequest,
  type AssignmentType,
  type PrivateIdentity,
  unlessUnavailable,
} from '@reims/ims';
import type { Scscf } from '../scscf.ts';
import { NONE_KEPT, type User, type Watcher } from '../users/user.ts';
import type { Bypass } from './bypass.ts';

/** With these, the HSS goes on reporting changes of a user who has left (TS 29.228 6.1.2.1). */
const KEEPING_NAME: Partial<Record<AssignmentType, AssignmentType>> = {
  USER_DEREGISTRATION: 'USER_DEREGISTRATION_STORE_SERVER_NAME',
  TIMEOUT_DEREGISTRATION: 'TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME',
};

export const isRegistration = (type: AssignmentType) => type === 'REGISTRATION' || type === 'RE_REGISTRATION';

/** The SARs that only tell the HSS something, and so can wait. */
export const mayWait = ({ type, pcscfRestoration }: AssignmentRequest): boolean =>
  !pcscfRestoration && (isRegistration(type) || type.endsWith('_DEREGISTRATION'));

export const assignmentType = (type: AssignmentType, keeping: boolean): AssignmentType =>
  (keeping && KEEPING_NAME[type]) || type;

/**
 * TR 29.866 6.1.1.2 steps 5 and 6, and 6.2.1.2 step 18: a SAR for a user that this S-CSCF holds. If the HSS is
 * unavailable, the change is left pending, and the answer is that of an HSS with nothing to add.
 */
export async function assignOrDefer(
  { node, cx }: Scscf,
  { settings, backlog }: Bypass,
  user: User,
  request: AssignmentRequest & { readonly impi: PrivateIdentity },
): Promise<AssignmentAnswer> {
  const { type, impi } = request;
  const isKnown = user.known.includes(impi);
  // TR 29.866 6.4.1.2.
  const keeping = (settings.storedData || settings.poolQuery) && isKnown && type in KEEPING_NAME;
  const profileHolds = settings.storedData && isKnown && backlog.doubtOf(user) === undefined;
  const answer = await unlessUnavailable(
    cx.serverAssignment({
      ...request,
      type: assignmentType(type, keeping),
      userDataAvailable: request.userDataAvailable || profileHolds,
    }),
  );
  if (answer && !answer.result.startsWith('SUCCESS')) return answer;

  if (answer) {
    backlog.settle(user, impi);
  } else {
    backlog.defer(user, impi, type);
    const text = `The HSS is unavailable, so the S-CSCF goes on, and its SAR (${type}) is left pending.`;
    node.decide({ clause: 'TR 29.866 6.2.1.2', text, user: request.impu });
  }
  if (!isRegistration(type)) {
    user.servedAt = 0;
    if (keeping && answer?.result !== 'SUCCESS_SERVER_NAME_NOT_STORED')
      user.kept = new Map(user.kept).set(impi, Date.now() + 1000 * settings.keptS);
    else user.kept = NONE_KEPT;
  }
  return { ...(answer ?? nothingToAdd(user, impi)), result: 'SUCCESS' };
}

const nothingToAdd = (user: User, impi: PrivateIdentity): Omit<AssignmentAnswer, 'result'> => ({
  restorationSupported: user.backedUp,
  pcscfRestorationSupported: false,
  impi,
  profile: undefined,
  restoration: [],
  registeredImpis: [],
  serverName: undefined,
});

/**
 * With solution 2, the backup of a P-CSCF's subscription waits a moment for that of the UE, which follows it and holds
 * both. Returns whether it does.
 */
export function backsUpLater(
  { bypass }: Scscf,
  user: User,
  impi: PrivateIdentity,
  changed: readonly Watcher[],
): boolean {
  if (!bypass?.settings.storedData || changed.some(({ kind }) => kind !== 'pcscf')) return false;
  bypass.backlog.defer(user, impi, 'RE_REGISTRATION', 1000 * bypass.settings.subscriptionBackupS);
  return true;
}
