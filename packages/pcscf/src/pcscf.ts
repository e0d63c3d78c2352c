import type { NodeContext, SipNode } from '@reims/runtime';
import type { Dialogs } from './dialogs.ts';
import type { RegSubscriptions } from './reg-subscriptions.ts';
import type { Registrations } from './registrations.ts';

/** What the procedures of a P-CSCF work with. All of it is in memory. */
export interface Pcscf {
  readonly node: NodeContext;
  readonly sip: SipNode;
  readonly registrations: Registrations;
  readonly subscriptions: RegSubscriptions;
  readonly dialogs: Dialogs;
}
