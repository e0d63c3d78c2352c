import type { ShClient } from '@reims/ims';
import type { LabConfig, NodeContext, SipNode } from '@reims/runtime';
import type { Calls } from './calls.ts';
import type { ForwardingStore } from './forwarding/store.ts';
import type { Registrations } from './registrations.ts';
import type { Representative } from './restoration/representative.ts';

/** What the procedures of an application server work with. All that must last is in the HSS. */
export interface As {
  readonly node: NodeContext;
  readonly settings: LabConfig['as'];
  readonly sip: SipNode;
  readonly sh: ShClient;
  readonly registrations: Registrations;
  readonly forwarding: ForwardingStore;
  readonly calls: Calls;
  /** If it has a pool, the AS serves nobody itself. */
  readonly representative: Representative | undefined;
}
