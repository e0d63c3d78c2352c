import { SAR_PCSCF_RESTORATION } from '@reims/ims';
import { type Phone, request, type SipShape, sar } from '../story/words.ts';
import { PACKET_LAB } from './packet-access.ts';

/** The lab with both P-CSCFs behind an IBCF. */
export const BORDER_NODES = [...PACKET_LAB.nodes, 'ibcf1'];
export const BORDER = { pcscf: { border: 'ibcf1' }, nodes: { ibcf1: { role: 'ibcf', host: 15 } } } as const;

/** TS 23.380 5.4.2.1 step 4. */
export const hssTrigger = (
  { impi }: Phone,
  type: 'UNREGISTERED_USER' | 'ADMINISTRATIVE_DEREGISTRATION' = 'UNREGISTERED_USER',
) => sar({ impi, type, flags: SAR_PCSCF_RESTORATION });

/** TS 23.380 5.5.2 step 2. */
export const inviteWithImsi = ({ imsi }: Phone, shape: SipShape = {}) =>
  request('INVITE', { 'Restoration-Info': `IMSI="${imsi}"`, ...shape });
