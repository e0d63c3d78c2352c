import type { Access } from '@reims/epc';
import type { ModemCapabilities, ModemOptions } from '@reims/ue';

export const MODEM_CAPABILITIES = {
  'pco-update': 'pcoUpdate',
  reselection: 'reselection',
  'failure-indication': 'failureIndication',
  reactivation: 'reactivation',
  paging: 'paging',
  'dedicated-bearers': 'dedicatedBearers',
} as const satisfies Record<string, keyof ModemCapabilities>;

export const LACKS = [...Object.keys(MODEM_CAPABILITIES), 'keep-alive', 'reg-event'];

/** The phone that the user asks for. */
export interface PhoneChoice {
  readonly id: string;
  readonly docker: boolean;
  readonly access?: Access | 'none';
  readonly pcscf?: string;
  readonly discovery?: ModemOptions['discovery'];
  readonly transport?: 'udp' | 'tcp';
  readonly lacks?: readonly string[];
  readonly idle?: boolean;
  readonly secondApn?: string;
  readonly mme?: string;
  readonly address?: string;
}
