import type { EpcEndpoint } from '@reims/epc';
import type { ExpiryWheel, NodeContext } from '@reims/runtime';
import type { Contexts, Ue } from './contexts.ts';
import type { Radio } from './radio.ts';

/** What the procedures of this node share. For a UE on UTRAN the node is an SGSN. */
export interface Mme {
  readonly node: NodeContext;
  readonly epc: EpcEndpoint;
  readonly radio: Radio;
  readonly contexts: Contexts;
  /** UEs by the time at which they count as having left without a word. */
  readonly overdue: ExpiryWheel<Ue>;
  /** The addresses of the PGWs, the one to try first in front. */
  readonly pgws: string[];
  /** The addresses of the PGWs' user planes. */
  readonly userPlanes: readonly string[];
  /** The address of each MME of the lab. Its place, counted from 1, is the code of its area. */
  readonly areas: readonly string[];
  /** The TMSIs, given by other nodes, whose contexts are being fetched. */
  readonly fetching: Set<number>;
  updateLocation(ue: Ue): Promise<'accepted' | 'notAllowed' | 'networkFailure'>;
}
