import type { ServerTransaction } from '@reims/sip';
import { assign } from '../assignment.ts';
import type { Scscf } from '../scscf.ts';
import { forget } from '../users/keeping.ts';
import type { User } from '../users/user.ts';

/** Runs the handling of a request, and notes what that means for the idleness of an unregistered user. */
export async function whileServing(
  { sessions }: Scscf,
  user: User,
  transaction: ServerTransaction,
  handle: () => Promise<void>,
): Promise<void> {
  if (user.registered) return handle();
  const { method, callId } = transaction.request;
  user.servedAt = Date.now();
  if (method !== 'INVITE') return handle();
  sessions.begin(user, callId);
  try {
    await handle();
  } finally {
    if (transaction.state !== 'accepted') sessions.end(callId);
  }
}

/** TR 23.820 6.2A: an idle unregistered user is let go, so that a later failure of this S-CSCF costs them nothing. */
export async function deregisterIfIdle(scscf: Scscf, user: User): Promise<void> {
  if (scscf.sessions.idleAt(user) > Date.now()) return;
  const { result } = await assign(scscf, 'TIMEOUT_DEREGISTRATION', user.impu);
  forget(scscf, user);
  // If the user has moved, the HSS has refused, and only this copy has gone.
  if (result !== 'SUCCESS') return;
  scscf.node.decide({
    clause: 'TR 23.820 6.2A',
    text: 'The unregistered user has been idle, and is de-registered.',
    user: user.impu,
  });
}
