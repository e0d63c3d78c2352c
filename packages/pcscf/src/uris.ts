import type { SipNode } from '@reims/runtime';
import type { UeFlow } from './ue-flow.ts';

/** This P-CSCF as the core reaches it on the way to one UE: its entry in Path and in Record-Route. */
export const pathUri = (sip: SipNode, flow: UeFlow): string => `sip:${flow.token}@${sip.host};lr;ob`;
