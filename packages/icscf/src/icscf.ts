import type { CxClient, TemporaryGruus } from '@reims/ims';
import type { Drain, NodeContext, SipNode } from '@reims/runtime';
import type { Border } from './border.ts';
import type { Selector } from './selection.ts';

/** What the procedures of an I-CSCF work with. It keeps nothing about any user. */
export interface Icscf {
  readonly node: NodeContext;
  readonly sip: SipNode;
  readonly border: Border;
  readonly cx: CxClient;
  readonly selector: Selector;
  readonly gruus: TemporaryGruus;
  readonly drain: Drain;
  hssInReach(): boolean;
}
