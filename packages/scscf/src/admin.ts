import { canonicalIdentity } from '@reims/ims';
import { HttpError } from '@reims/runtime';
import { askToReregister } from './registration/reauthentication.ts';
import type { Scscf } from './scscf.ts';
import { trustedUser } from './users/keeping.ts';

export function serveAdmin(scscf: Scscf): void {
  const { node, users } = scscf;
  node.gauge('users', 'Users held, registered or not', () => users.size);
  node.gauge('registered_users', 'Users with a registered contact', () => users.registered);
  node.gauge('challenges', 'Challenges that await an answer', () => scscf.challenges.size);
  node.gauge('as_visits', 'Requests that an AS may send back', () => scscf.chains.size);
  node.gauge('unregistered_sessions', 'Calls of unregistered users', () => scscf.sessions.size);

  node.admin.route('POST', '/users/:impu/reauthenticate', ({ params }) => {
    const impu = canonicalIdentity(params.impu ?? '');
    return scscf.serializer.run(impu, () => {
      const user = trustedUser(scscf, impu);
      if (!user?.registered) throw new HttpError(404, `${node.self.name} holds no registration of ${impu}`);
      return { asked: askToReregister(scscf, user, user.bindings) };
    });
  });
}
