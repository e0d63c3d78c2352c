import { type PublicIdentity, publicGruu, type RegInfo, type RegInfoContact } from '@reims/ims';
import { type Binding, paramsOf, secondsLeft, shortHash } from '../users/binding.ts';
import type { User } from '../users/user.ts';

/** What has gone since the last NOTIFY. Full state shows it one last time. */
export interface Gone {
  readonly ended?: readonly Binding[];
  /** Identities that have left the set, or have been barred. */
  readonly withdrawn?: readonly PublicIdentity[];
}

/** TS 24.229 5.4.2.1.2: every identity of the set that is not barred, with every contact but emergency ones. */
export function registrationsOf(
  user: Pick<User, 'bindings' | 'usable'>,
  { ended = [], withdrawn = [] }: Gone,
): RegInfo['registrations'] {
  const shown = (bindings: readonly Binding[]) => bindings.filter(({ contact }) => !contact.sos);
  const describe = (aor: PublicIdentity, active: Binding[], terminated: Binding[]) => ({
    aor,
    state: active.length > 0 ? ('active' as const) : ('terminated' as const),
    contacts: [
      ...active.map((each) => contactOf(aor, each, 'active')),
      ...terminated.map((each) => contactOf(aor, each, 'terminated')),
    ],
  });
  const active = shown(user.bindings);
  const rejected = active.map((binding): Binding => ({ ...binding, event: 'rejected' }));
  return [
    ...user.usable.map((aor) => describe(aor, active, shown(ended))),
    ...withdrawn.map((aor) => describe(aor, [], rejected)),
  ];
}

function contactOf(aor: PublicIdentity, binding: Binding, state: RegInfoContact['state']): RegInfoContact {
  const { impi, contact, event } = binding;
  const { instance, regId, uri } = contact;
  return {
    id: shortHash(aor, impi, instance ?? uri, regId),
    state,
    event,
    uri,
    expires: state === 'active' ? secondsLeft(binding) : undefined,
    params: paramsOf(contact),
    publicGruu: instance !== undefined && aor.startsWith('sip:') ? publicGruu(aor, instance) : undefined,
  };
}
