import type { Detours, NodeContext, PcscfHealth, SipNode } from '@reims/runtime';

/** What the procedures of an IBCF or ATCF work with. It keeps nothing about any user or dialog. */
export interface Ibcf {
  readonly node: NodeContext;
  readonly sip: SipNode;
  readonly pcscfs: PcscfHealth;
  readonly detours: Detours | undefined;
  /** Its entry in Path, Service-Route and Record-Route. */
  readonly uri: string;
}
