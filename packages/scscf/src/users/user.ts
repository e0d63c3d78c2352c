import {
  canonicalIdentity,
  type FilterCriterion,
  type ImsSubscription,
  type PrivateIdentity,
  type PublicIdentity,
} from '@reims/ims';
import type { Dialog } from '@reims/sip';
import type { Binding } from './binding.ts';

/** A subscription to the user's reg event. */
export interface Watcher {
  readonly kind: 'ue' | 'pcscf' | 'as';
  readonly dialog: Dialog;
  /** The Event header, which may carry an id. */
  readonly event: string;
  /** The registration that a UE's or P-CSCF's subscription lives and dies with. */
  binding: Binding | undefined;
  expiresAt: number;
  /** How often its CSeq may still be raised, if it was restored and the subscriber finds it too low. */
  guesses?: number;
  /** For a P-CSCF whose user was handed over to this S-CSCF: the new route, until a NOTIFY has delivered it. */
  serviceRoute?: string;
}

export interface Identity {
  readonly uri: PublicIdentity;
  readonly barred: boolean;
  readonly criteria: readonly FilterCriterion[];
}

/** Shared, as an empty Map takes as much memory as three identities. */
export const NONE_KEPT: ReadonlyMap<PrivateIdentity, number> = new Map();

/** One implicit registration set that this S-CSCF serves. With no binding, the user is unregistered. */
export class User {
  identities: readonly Identity[] = [];
  /** The private identity that the profile came under. */
  impi: PrivateIdentity = '';
  private imsi: string | undefined;
  /** Of the other private identities that a profile has come under. */
  private otherImsis: Map<PrivateIdentity, string> | undefined;
  bindings: readonly Binding[] = [];
  watchers: readonly Watcher[] = [];
  /** The HSS supports restoration, so it holds what is needed to rebuild this. */
  backedUp = false;
  /** The "HSS Confirmed" flag of TR 23.820 6.6.2. */
  confirmed = true;
  /** When an unregistered user was last served. */
  servedAt = Date.now();
  /** Until when the data is kept for each private identity that has de-registered (TR 29.866 6.4.1.2). */
  kept = NONE_KEPT;

  /** @param epoch Of the node's pauses, when this was learned. */
  constructor(
    profile: ImsSubscription,
    readonly epoch: number,
  ) {
    this.setProfile(profile);
  }

  setProfile({ impi, imsi, profiles }: ImsSubscription): void {
    if (this.imsi && impi !== this.impi) this.otherImsis = new Map(this.otherImsis).set(this.impi, this.imsi);
    this.impi = impi;
    this.imsi = imsi;
    // Unlike `flatMap`, `concat` leaves no spare capacity in the array.
    this.identities = profiles.reduce<Identity[]>(
      (all, { identities, criteria }) =>
        all.concat(identities.map(({ uri, barred }) => ({ uri: canonicalIdentity(uri), barred, criteria }))),
      [],
    );
  }

  get registered(): boolean {
    return this.bindings.length > 0;
  }

  get keptUntil(): number {
    return Math.max(0, ...this.kept.values());
  }

  /** The private identities that are registered, or whose data is still kept. */
  get known(): PrivateIdentity[] {
    const kept = [...this.kept].filter(([, until]) => until > Date.now()).map(([impi]) => impi);
    return [...new Set([...this.bindings.map(({ impi }) => impi), ...kept])];
  }

  /** The identities that may be used. The first is the default one. */
  get usable(): PublicIdentity[] {
    return this.identities.filter(({ barred }) => !barred).map(({ uri }) => uri);
  }

  /** Stands for the whole set on Cx. */
  get impu(): PublicIdentity {
    return (this.identities.find(({ barred }) => !barred) ?? this.identities[0])?.uri ?? '';
  }

  identity(impu: PublicIdentity): Identity | undefined {
    return this.identities.find(({ uri }) => uri === impu);
  }

  imsiOf(impi: PrivateIdentity): string | undefined {
    return impi === this.impi ? this.imsi : this.otherImsis?.get(impi);
  }

  bindingsOf(impi: PrivateIdentity): Binding[] {
    return this.bindings.filter((binding) => binding.impi === impi);
  }
}
