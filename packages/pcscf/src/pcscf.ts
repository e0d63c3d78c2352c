import type { Detours, LabNode, NodeContext, SipNode } from '@reims/runtime';
import type { ServingScscfs } from './bypass/serving-scscf.ts';
import type { Dialogs } from './dialogs.ts';
import type { AnchorCall } from './media/anchors.ts';
import type { Policy } from './policy/policy.ts';
import type { RegSubscriptions } from './reg-subscriptions.ts';
import type { Registrations } from './registrations.ts';
import type { Joins } from './seamless/joins.ts';
import type { SignedFlows } from './seamless/signed-flows.ts';

/** What the procedures of a P-CSCF work with. All of it is in memory. */
export interface Pcscf {
  readonly node: NodeContext;
  readonly sip: SipNode;
  readonly registrations: Registrations;
  readonly subscriptions: RegSubscriptions;
  readonly dialogs: Dialogs;
  readonly policy: Policy;
  readonly servingScscfs: ServingScscfs;
  /** In a lab with an AGW. */
  readonly anchorCall: AnchorCall | undefined;
  /** The IBCF or ATCF that it is behind. */
  readonly border: LabNode | undefined;
  readonly second: LabNode | undefined;
  /** These three are there with the settings under `seamless`. */
  readonly detours: Detours | undefined;
  readonly joins: Joins | undefined;
  readonly signedFlows: SignedFlows | undefined;
  /** By token: the REGISTERs under way on flows that have no registration yet. */
  readonly arriving: Map<string, Promise<unknown>>;
  /** UEs of other P-CSCFs that the PCRF has just been asked to restore, and whether it does. */
  readonly restoring: Map<string, Promise<boolean>>;
}
