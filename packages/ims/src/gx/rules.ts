import type { ValueOf } from '@reims/diameter';
import { formatFlowDescription, type IpFlow, parseFlowDescription } from '../policy/flow-description.ts';
import type * as avps from './avps.ts';

export type PccRule = ValueOf<typeof avps.ChargingRuleDefinition>;
export type RuleReport = ValueOf<typeof avps.ChargingRuleReport>;

/** TS 29.212 5.4.2: on Gx a filter is written as for the downlink, whichever way it applies. */
export function flowInformationOf(flow: IpFlow): PccRule['flows'][number] {
  return { description: formatFlowDescription({ ...flow, direction: 'DOWNLINK' }), direction: flow.direction };
}

/** TS 23.380 5.1.2 step 7: the P-CSCF is the far end of a rule for SIP signalling. */
export function pcscfAddressOf({ signallingProtocol, flows }: PccRule): string | undefined {
  if (signallingProtocol !== 'SIP') return undefined;
  return flows.map(({ description = '' }) => parseFlowDescription(description)?.remote.address).find(Boolean);
}
