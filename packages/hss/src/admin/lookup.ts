import { canonicalIdentity } from '@reims/ims';
import { HttpError } from '@reims/runtime';
import type { Hss, Outcome } from '../hss.ts';
import type { Operation } from '../operation.ts';
import { key, keysOfUser, setsOf, type User, urisOf } from '../subscription.ts';

/**
 * Runs a procedure on the user that an operator means by a private or public identity, an IMSI or an MSISDN.
 * @param shared What to do when several users have the identity: take the first, or refuse to guess.
 */
export async function withUser<T>(
  hss: Hss,
  id: string,
  shared: 'first' | 'only',
  procedure: (operation: Operation, user: User) => T,
): Promise<Outcome<T>> {
  const candidates = [key.impi(id), key.imsi(id), key.msisdn(id.replace(/^\+/, '')), canonicalIdentity(id)];
  for (const candidate of candidates) {
    const outcome = await hss.run(candidate, (operation) => {
      const { subscription } = operation;
      const users = subscription.users.filter((user) =>
        [...keysOfUser(user), ...setsOf(subscription, user).flatMap(urisOf)].includes(candidate),
      );
      if (!users[0]) throw new HttpError(404, `${id} is a PSI, not a subscriber`);
      if (users.length > 1 && shared === 'only') {
        throw new HttpError(409, `${id} is shared: name one of ${users.map(({ impi }) => impi).join(', ')}`);
      }
      return procedure(operation, users[0]);
    });
    if (outcome) return outcome;
  }
  throw new HttpError(404, `no subscriber has the identity ${id}`);
}
