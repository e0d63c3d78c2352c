import type { EpcEndpoint } from '@reims/epc';
import type { NodeContext } from '@reims/runtime';
import type { Gx } from './gx.ts';
import type { Pacer } from './pacer.ts';
import type { Pcscfs } from './pcscfs.ts';
import type { Pool } from './pool.ts';
import type { Session, Sessions } from './sessions.ts';
import type { Sx } from './sx/sx.ts';

/** What the procedures of this node share. Over GTPv1 the node is a GGSN. */
export interface Pgw {
  readonly node: NodeContext;
  readonly epc: EpcEndpoint;
  readonly sessions: Sessions;
  readonly pool: Pool;
  readonly pcscfs: Pcscfs;
  readonly gx: Gx;
  /** The way to the user plane, if the lab has one. */
  readonly sx: Sx | undefined;
  /** The UEs of failed P-CSCFs, waiting to be told. */
  readonly updates: Pacer<Session>;
  /** The SGWs that have answered an Update Notification with a Binding Error. */
  readonly sgwsWithoutUpn: Set<string>;
}
