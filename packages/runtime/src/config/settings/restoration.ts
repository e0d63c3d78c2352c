import { z } from 'zod';
import { nodeName } from '../nodes.ts';
import { flag } from './fields.ts';

export const restorationSettings = z.strictObject({
  scscf: flag(true, 'S-CSCF restoration (TS 23.380 clause 4)'),
  hssFailover: flag(true, 'Nodes link to every HSS, not only to the first, and fail over (TR 23.820 6.10)'),
  hssReset: flag(true, 'An HSS that has lost its temporary data tells each S-CSCF and AS (TR 23.820 6.6.2, 6.9)'),
  hssNameCheck: flag(true, 'An HSS that has lost an S-CSCF name asks the S-CSCFs for it (TR 23.820 6.6.3, 6.6.4)'),
  asFailover: flag(true, 'Another application server takes over from one that fails (TR 23.820 6.5, 6.8)'),
  pcoUpdate: flag(false, 'The PGW monitors the P-CSCFs and tells the UEs of one that fails (TS 23.380 5.1, 5.2)'),
  keepAlive: flag(true, 'UEs watch their P-CSCF with keep-alives (TS 23.380 5.3)'),
  hssBased: flag(true, 'HSS-based P-CSCF restoration (TS 23.380 5.4)'),
  pcrfBased: flag(false, 'PCRF-based P-CSCF restoration (TS 23.380 5.5)'),
  pcoExtension: flag(
    false,
    'A capable UE gets a new P-CSCF list and keeps its PDN connection (TS 23.380 5.4.3, 5.5.3)',
  ),
  alternativePcscfs: z
    .array(nodeName)
    .default([])
    .describe(
      'The alternative P-CSCFs of TS 23.380 5.5.2, preferred first. Empty: any in the network of the failed one',
    ),
  secondPcscf: flag(false, 'An unprotected NOTIFY through a second P-CSCF makes a UE register again (TR 23.820 6.3)'),
});
