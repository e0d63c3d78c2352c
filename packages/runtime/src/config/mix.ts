import type { LabConfig } from './schema.ts';

const RIVALS = { hssBased: 'TS 23.380 5.4.5', pcrfBased: 'TS 23.380 5.5.4' } as const;

/** The mixes of P-CSCF restoration mechanisms that these settings make, and that the specification advises against. */
export function mixWarnings({ restoration }: LabConfig): { clause: string; text: string }[] {
  const rivals = (['hssBased', 'pcrfBased'] as const).filter((name) => restoration.pcoUpdate && restoration[name]);
  return rivals.map((name) => ({
    clause: RIVALS[name],
    text: `restoration.pcoUpdate is on beside restoration.${name}, and will nearly always act first: ${RIVALS[name]} advises against the mix`,
  }));
}
