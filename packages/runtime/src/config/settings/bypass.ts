import { z } from 'zod';
import { flag } from './fields.ts';

export const bypassSettings = z.strictObject({
  reregister: z
    .enum(['off', 'via-icscf', 'direct'])
    .default('off')
    .describe('Re-registration needs no HSS, and goes through the I-CSCF or straight to the S-CSCF (TR 29.866 6.1)'),
  storedData: flag(false, 'The S-CSCF and the AS register a known user from stored data (TR 29.866 6.2)'),
  registry: z
    .enum(['off', 'proxy', 'redirect'])
    .default('off')
    .describe('With no HSS, a registry AS finds the S-CSCF, and proxies or answers 305 (TR 29.866 6.3)'),
  poolQuery: flag(false, 'With no HSS, the I-CSCF asks the S-CSCFs by OPTIONS (TR 29.866 6.4)'),
  pcrf: flag(false, 'With no PCRF, the PGW makes bearers by local policy (TR 29.866 6.5)'),
  pgwProbe: flag(false, 'A P-CSCF whose UE is silent asks the PCRF whether the PGW has failed (TR 29.866 6.6)'),
});
