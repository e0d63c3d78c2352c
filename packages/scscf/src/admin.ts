import { DiameterFailure } from '@reims/diameter';
import { canonicalIdentity, type ListedUser } from '@reims/ims';
import { HttpError, listing } from '@reims/runtime';
import { askToReregister } from './registration/reauthentication.ts';
import { lookUpOriginating } from './restoration/originating.ts';
import type { Scscf } from './scscf.ts';
import { isStale, trustedUser } from './users/keeping.ts';
import type { User } from './users/user.ts';

export function serveAdmin(scscf: Scscf): void {
  const { node, users } = scscf;
  node.gauge('users', 'Users held, registered or not', () => users.size);
  node.gauge('registered_users', 'Users with a registered contact', () => users.registered);
  node.gauge('challenges', 'Challenges that await an answer', () => scscf.challenges.size);
  node.gauge('pcscf_restorations', 'UEs whose P-CSCF restoration is under way', () => scscf.restorations.size);
  node.gauge('as_visits', 'Requests that an AS may send back', () => scscf.chains.size);
  node.gauge('unregistered_sessions', 'Calls of unregistered users', () => scscf.sessions.size);

  node.admin.route(
    'GET',
    '/users',
    listing(
      () => users.all(),
      (user) => viewOf(scscf, user),
    ),
  );
  node.admin.route('POST', '/users/:impu/reauthenticate', async ({ params }) => {
    const impu = canonicalIdentity(params.impu ?? '');
    try {
      // The subscriptions of a user that this S-CSCF has lost are in the HSS.
      await lookUpOriginating(scscf, impu);
    } catch (error) {
      throw error instanceof DiameterFailure ? new HttpError(504, `the HSS gave no answer: ${error.message}`) : error;
    }
    return scscf.serializer.run(impu, () => {
      const user = trustedUser(scscf, impu);
      if (!user?.registered) throw new HttpError(404, `${node.self.name} holds no registration of ${impu}`);
      return { asked: askToReregister(scscf, user, user.bindings) };
    });
  });
}

/** Each field is picked by name, so that no secret can slip in. */
function viewOf(scscf: Scscf, user: User): ListedUser {
  const backlog = scscf.bypass?.backlog;
  return {
    impi: user.impi,
    identities: user.identities.map(({ uri }) => uri),
    trusted: !isStale(scscf, user),
    confirmed: user.confirmed,
    catchingUp: backlog !== undefined && (backlog.isPending(user) || backlog.doubtOf(user) !== undefined),
    backedUp: user.backedUp,
    bindings: user.bindings.map(({ impi, contact, path, callId, expiresAt }) => ({
      impi,
      contact: contact.uri,
      path,
      callId,
      expiresAt,
    })),
  };
}
