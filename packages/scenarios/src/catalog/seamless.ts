import type { PhoneOptions } from '../story/cast.ts';

/** What the scenarios of the profile `seamless` share. No specification has their procedures. */
export const SEAMLESS_LAB = {
  clause: 'Extension',
  nodes: ['pcscf1', 'pcscf2', 'icscf1', 'scscf1', 'scscf2', 'hss1'],
  settings: { profile: 'seamless' },
} as const;

/** A UA that knows nothing of restoration, and has one P-CSCF. */
export const softphone = (pcscf: string, scscf: string, more: PhoneOptions = {}): PhoneOptions => ({
  pcscfs: [pcscf],
  scscf,
  obeys504: false,
  subscribe: false,
  ...more,
});
