import type {
  Capabilities,
  CompleteSubscriber,
  DataReference,
  IdentitySet,
  PrivateIdentity,
  PublicIdentity,
  RegistrationSet,
  RegistrationState,
  RepositoryData,
  ScscfRestorationInfo,
} from '@reims/ims';

/**
 * An IMS subscription: private identities that share public ones, with all that the HSS knows of them. They are served
 * by one S-CSCF (TS 23.228 4.3.3.4), so this is the unit that the store locks, reads and writes. It is kept as JSON:
 * a change of its shape, beyond a new optional field, needs a migration.
 */
export interface Subscription {
  /** Given by the store. */
  id?: number | undefined;
  users: User[];
  sets: StoredSet[];
  assignment?: Assignment | undefined;
  servingNodes?: ServingNode[] | undefined;
  /** The S-CSCF Name Check Required flag: when it lapses. */
  nameCheckUntil?: number | undefined;
  answered?: Answered[] | undefined;
}

/** A request that has been served, and of which a second copy may yet reach any instance. */
export interface Answered {
  readonly id: string;
  readonly at: number;
  readonly retransmitted: boolean;
  readonly outcome: string;
}

export interface User extends Omit<CompleteSubscriber, 'sets' | 'shData' | 'temporary'> {
  /** Positions in the subscription's `sets`. */
  sets: number[];
}

export interface DiameterPeer {
  readonly host: string;
  readonly realm: string;
}

export interface Assignment extends DiameterPeer {
  /** The S-CSCF's SIP URI. */
  readonly name: string;
  /** When it took over from another. */
  readonly movedAt?: number | undefined;
  /** The reassignment-pending flag: when an I-CSCF last asked for capabilities. */
  capabilitiesAskedAt?: number | undefined;
}

/** The MME, or the SGSN, at which an IMSI is registered. */
export interface ServingNode extends DiameterPeer {
  readonly imsi: string;
  readonly kind: 'mme' | 'sgsn';
  readonly pcscfRestoration: boolean;
}

export interface Registration {
  readonly impi: PrivateIdentity;
  restoration?: ScscfRestorationInfo | undefined;
}

/** An application server's subscription to notifications. */
export interface Watcher extends DiameterPeer {
  readonly impu: PublicIdentity;
  readonly reference: DataReference;
  readonly serviceIndication?: string | undefined;
  readonly serverName?: string | undefined;
  readonly identitySet?: IdentitySet | undefined;
  readonly expiresAt?: number | undefined;
}

export interface StoredSet extends RegistrationSet {
  /** A public service identity has a set and a subscription to itself, and no user. */
  psi?: { applicationServer?: string | undefined; capabilities?: Capabilities | undefined } | undefined;
  registrations: Registration[];
  /** The S-CSCF keeps the profile although nobody is registered. */
  unregistered: boolean;
  /** The authentication-pending flags. */
  authenticating: PrivateIdentity[];
  repository: RepositoryData[];
  watchers: Watcher[];
}

/** Keys of the store's index. A public identity is its own key, in canonical form. */
export const key = {
  impi: (impi: string) => `impi:${impi}`,
  imsi: (imsi: string) => `imsi:${imsi}`,
  msisdn: (msisdn: string) => `msisdn:${msisdn}`,
};

export function keysOfUser({ impi, imsi, msisdn }: Pick<User, 'impi' | 'imsi' | 'msisdn'>): string[] {
  return [key.impi(impi), ...(imsi ? [key.imsi(imsi)] : []), ...(msisdn ? [key.msisdn(msisdn)] : [])];
}

export const urisOf = (set: RegistrationSet): PublicIdentity[] => set.identities.map(({ uri }) => uri);

export function keysOf({ users, sets }: Subscription): string[] {
  return [...new Set([...users.flatMap(keysOfUser), ...sets.flatMap(urisOf)])];
}

export function setWith(subscription: Subscription, impu: PublicIdentity): StoredSet | undefined {
  return subscription.sets.find((set) => set.identities.some(({ uri }) => uri === impu));
}

export function setsOf(subscription: Subscription, user: User): StoredSet[] {
  return user.sets.flatMap((index) => subscription.sets[index] ?? []);
}

export function usersOf(subscription: Subscription, set: StoredSet): User[] {
  const index = subscription.sets.indexOf(set);
  return subscription.users.filter((user) => user.sets.includes(index));
}

export function servingNodesOf({ servingNodes = [] }: Subscription, imsi: string | undefined): ServingNode[] {
  return servingNodes.filter((node) => node.imsi === imsi);
}

export function stateOf(set: StoredSet): RegistrationState {
  if (set.registrations.length > 0) return 'registered';
  return set.unregistered ? 'unregistered' : 'not-registered';
}

export function registrationOf(set: StoredSet, impi: PrivateIdentity | undefined): Registration | undefined {
  return set.registrations.find((registration) => registration.impi === impi);
}

export function endAuthentication(set: StoredSet, impi: PrivateIdentity | undefined): void {
  set.authenticating = set.authenticating.filter((pending) => pending !== impi);
}

/** The restoration information goes with the registration (TR 23.820 6.1.4). */
export function endRegistration(set: StoredSet, impi: PrivateIdentity | undefined): void {
  set.registrations = set.registrations.filter((registration) => registration.impi !== impi);
  set.unregistered = false;
  endAuthentication(set, impi);
}

export const needsScscf = (set: StoredSet): boolean =>
  stateOf(set) !== 'not-registered' || set.authenticating.length > 0;

export function releaseIdleScscf(subscription: Subscription): void {
  if (!subscription.sets.some(needsScscf)) subscription.assignment = undefined;
}

/** What an S-CSCF needs in order to serve every identity of the subscription. */
export function capabilitiesOf({ users, sets }: Subscription): Capabilities {
  const all = [...users, ...sets.map(({ psi }) => psi)].flatMap((holder) => holder?.capabilities ?? []);
  const union = (kind: keyof Capabilities) => [...new Set(all.flatMap((capabilities) => capabilities[kind]))];
  return { mandatory: union('mandatory'), optional: union('optional') };
}
