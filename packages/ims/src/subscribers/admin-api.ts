import type { ScscfRestorationInfo } from '../cx/restoration-info.ts';
import type { PrivateIdentity, PublicIdentity } from '../identity.ts';
import type { Capabilities, Psi, RegistrationSet } from './record.ts';

/*
 * The HSS's admin API. `:id` is a private or public identity, an IMSI or an MSISDN, URL-encoded.
 *
 *   GET    /subscribers[?limit=N&after=NEXT]   SubscriberPage
 *   GET    /subscribers?search=TEXT[&...]      SubscriberPage, of those with the text in an identity or a number
 *   GET    /subscribers/:id                    SubscriberDetail
 *   POST   /subscribers                        EntryInput[] -> ImportResult
 *   DELETE /subscribers/:id                    DeregisterResult
 *   POST   /subscribers/:id/deregister         DeregisterRequest -> DeregisterResult
 *   POST   /subscribers/:id/criteria           a criterion with no priority -> AttachResult
 *   GET    /psis                               PsiSummary[]
 *   POST   /psis                               PsiInput[] -> ImportResult
 *   DELETE /psis/:id                           DeregisterResult
 *   GET    /export[?temporary=true]            Entry[], with secrets
 *   GET    /export/:id[?only=true]             Subscriber, with secrets. `only` refuses a shared identity
 *   POST   /reset                              ResetResult
 */

/** TS 29.228 6.1.2: `unregistered` has an S-CSCF that holds the profile, but no contact. */
export type RegistrationState = 'registered' | 'unregistered' | 'not-registered';

export interface SubscriberSummary {
  readonly impi: PrivateIdentity;
  readonly impus: readonly PublicIdentity[];
  readonly imsi: string | null;
  readonly msisdn: string | null;
  readonly auth: 'digest' | 'aka';
  readonly state: RegistrationState;
  /** The node's name, or the SIP URI of an S-CSCF that is not one of the lab's. */
  readonly scscf: string | null;
}

export interface SubscriberPage {
  readonly subscribers: readonly SubscriberSummary[];
  /** The `after` of the next page, or null on the last. */
  readonly next: string | null;
}

export interface SetDetail extends RegistrationSet {
  readonly state: RegistrationState;
  /** The private identities that have the set, and those of them that are registered with it. */
  readonly impis: readonly PrivateIdentity[];
  readonly registered: readonly PrivateIdentity[];
  readonly restoration: readonly ScscfRestorationInfo[];
  /** Sh repository data. */
  readonly repository: readonly { serviceIndication: string; sequenceNumber: number; serviceData?: string }[];
}

export interface SubscriberDetail extends SubscriberSummary {
  /** The S-CSCF's SIP URI, as on Cx. */
  readonly serverName: string | null;
  readonly reassignmentPending: boolean;
  readonly sqn: number | null;
  readonly capabilities: Capabilities;
  readonly servingNodes: readonly { kind: 'mme' | 'sgsn'; host: string; pcscfRestoration: boolean }[];
  readonly sets: readonly SetDetail[];
}

export interface PsiSummary extends Psi {
  readonly scscf: string | null;
}

export interface ImportResult {
  readonly added: number;
  readonly updated: number;
}

export interface ResetResult {
  /** How many have lost their temporary data. */
  readonly subscriptions: number;
  /** The Diameter identities that accepted the Reset, and those that did not. */
  readonly told: readonly string[];
  readonly untold: readonly string[];
}

export interface AttachResult {
  /** False if a criterion for that server was there already. */
  readonly attached: boolean;
}

export const ADMINISTRATIVE_REASONS = ['PERMANENT_TERMINATION', 'SERVER_CHANGE', 'REMOVE_S-CSCF'] as const;

export interface DeregisterRequest {
  /** Default PERMANENT_TERMINATION. SERVER_CHANGE asks the UE to register again. */
  readonly reason?: (typeof ADMINISTRATIVE_REASONS)[number];
  readonly text?: string;
}

export interface DeregisterResult {
  /** The identity acted on: a private identity, or a PSI. */
  readonly id: string;
  /** RTRs sent, and how many of them the S-CSCF answered with success. The HSS's own state changes either way. */
  readonly sent: number;
  readonly confirmed: number;
}
