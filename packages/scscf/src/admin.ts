import { DiameterFailure } from '@reims/diameter';
import { canonicalIdentity } from '@reims/ims';
import { HttpError } from '@reims/runtime';
import { askToReregister } from './registration/reauthentication.ts';
import { lookUpOriginating } from './restoration/originating.ts';
import type { Scscf } from './scscf.ts';
import { trustedUser } from './users/keeping.ts';

export function serveAdmin(scscf: Scscf): void {
  const { node, users } = scscf;
  node.gauge('users', 'Users held, registered or not', () => users.size);
  node.gauge('registered_users', 'Users with a registered contact', () => users.registered);
  node.gauge('challenges', 'Challenges that await an answer', () => scscf.challenges.size);
  node.gauge('pcscf_restorations', 'UEs whose P-CSCF restoration is under way', () => scscf.restorations.size);
  node.gauge('as_visits', 'Requests that an AS may send back', () => scscf.chains.size);
  node.gauge('unregistered_sessions', 'Calls of unregistered users', () => scscf.sessions.size);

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
