import type { PrivateIdentity, PublicIdentity } from '../identity.ts';

/** An item of an S-CSCF's `GET /users`: one implicit registration set. */
export interface ListedUser {
  readonly impi: PrivateIdentity;
  readonly identities: readonly PublicIdentity[];
  /** False after a pause or a partition: the S-CSCF asks the HSS before it acts on this (TS 23.380 4.3.2). */
  readonly trusted: boolean;
  /** False after a Reset, or a SAR with no answer: the HSS is told again at the next activity (TR 23.820 6.6.2). */
  readonly confirmed: boolean;
  /** It has a change that the HSS has yet to hear of, or data that the HSS has yet to confirm (TR 29.866 6.2). */
  readonly catchingUp: boolean;
  /** The HSS keeps restoration data for it. */
  readonly backedUp: boolean;
  readonly bindings: readonly {
    readonly impi: PrivateIdentity;
    readonly contact: string;
    readonly path: readonly string[];
    readonly callId: string;
    readonly expiresAt: number;
  }[];
}

/** An item of a P-CSCF's `GET /registrations`. */
export interface ListedRegistration {
  readonly impi: PrivateIdentity;
  readonly identities: readonly PublicIdentity[];
  readonly contacts: readonly string[];
  readonly serviceRoute: readonly string[];
  readonly expiresAt: number;
}
