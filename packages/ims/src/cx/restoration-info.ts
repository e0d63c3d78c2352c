import type { PrivateIdentity } from '../identity.ts';

/** A reg-event dialog (TS 29.229 6.3.49). Each field is a header's content; From and To keep their tags. */
export interface SubscriptionInfo {
  readonly callId: string;
  readonly from: string;
  readonly to: string;
  /** Every entry, joined by commas. */
  readonly recordRoute: string;
  readonly contact: string;
}

/** One registered contact (TS 29.229 6.3.52). */
export interface RestorationInfo {
  /** Every Path entry, joined by commas. */
  readonly path: string;
  /** The address with its header parameters. */
  readonly contact: string;
  readonly initialCseq?: number | undefined;
  readonly callId?: string | undefined;
  readonly subscription?: SubscriptionInfo | undefined;
  readonly pcscfSubscription?: Omit<SubscriptionInfo, 'recordRoute'> | undefined;
}

/** What an S-CSCF backs up for one private identity and one implicit registration set (TS 29.229 6.3.46). */
export interface ScscfRestorationInfo {
  readonly impi: PrivateIdentity;
  /** At least one. */
  readonly contacts: readonly RestorationInfo[];
  /** When the registration ends, in milliseconds since 1970. The wire holds whole seconds. */
  readonly expiresAt?: number | undefined;
  readonly scheme?: string | undefined;
}
