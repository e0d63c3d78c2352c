import type { ShClient } from '@reims/ims';
import type { LabConfig, NodeContext, SipNode } from '@reims/runtime';
import type { Registry } from './bypass/registry.ts';
import type { RoleData } from './bypass/role-data.ts';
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
  readonly registry: Registry;
  /** By the name of the role. */
  readonly roleData: ReadonlyMap<string, RoleData>;
  /** If it has a pool, the AS serves nobody itself. */
  readonly representative: Representative | undefined;
}
