import type { RequestInit } from '@reims/diameter';
import type { CLR, FilterCriterion, IDR, PNR, PPR, RTR } from '@reims/ims';
import type { Decision, LabConfig } from '@reims/runtime';
import type { DiameterPeer, Subscription } from './subscription.ts';

/** What the procedures know of the HSS that runs them. */
export interface Policy {
  readonly domain: string;
  readonly settings: LabConfig['hss'];
  readonly defaultCriteria: readonly FilterCriterion[];
  /** HSS-based P-CSCF restoration is on. */
  readonly pcscfRestoration: boolean;
  /** Other instances may be serving the same database. */
  readonly sharedDatabase: boolean;
  /** S-CSCFs keep credentials, to do without the HSS (TR 29.866). */
  readonly bypassed: boolean;
  readonly registryCriterion: Omit<FilterCriterion, 'priority'> | undefined;
  readonly imsApn: string;
  readonly otherApns: readonly string[];
  isConnected(peer: DiameterPeer): boolean;
}

/** A request of the HSS's own. */
export type Push = { readonly to: DiameterPeer } & (
  | { readonly rtr: RequestInit<typeof RTR> }
  | { readonly ppr: RequestInit<typeof PPR> }
  | { readonly pnr: RequestInit<typeof PNR> }
  | { readonly clr: Omit<RequestInit<typeof CLR>, 'destinationHost'> }
  | { readonly idr: Omit<RequestInit<typeof IDR>, 'destinationHost'> }
);

/** One transaction. What it adds to `pushes` and `decisions` is let out once its changes are durable. */
export interface Change {
  readonly policy: Policy;
  readonly now: number;
  readonly pushes: Push[];
  readonly decisions: Decision[];
}

/** A transaction on one subscription. */
export interface Operation extends Change {
  readonly subscription: Subscription;
}

export interface CxOperation extends Operation {
  /** Both this HSS and the requester support IMS restoration. */
  readonly restoration: boolean;
}
