import { z } from 'zod';
import { nodeName } from '../nodes.ts';
import { count, flag, milliseconds, seconds } from './fields.ts';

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
  overloadControl: flag(false, 'The HSS reports and sheds overload, and the CSCFs and the AS obey it (RFC 7683)'),
  registryNode: nodeName.default('as1').describe('The AS that is the registry'),
  poolBatch: count(4, 'S-CSCFs that an I-CSCF asks at once'),
  poolQueryMs: milliseconds(2000, 'Time that an S-CSCF gets to answer that question'),
  keptS: seconds(3600, "How long a user's data is kept after de-registration, with storedData or poolQuery"),
  unconfirmedS: seconds(86_400, 'How long stored credentials may be used once the HSS could not report a change'),
  vectors: count(10, 'AKA vectors asked for at once. With storedData, new ones are fetched when half are left'),
  maxUnanswered: count(3, 'Stored vectors of a registered user that other flows may use up without answering'),
  catchUpPerSecond: count(200, 'Users that an S-CSCF brings up to date each second, once the HSS is back'),
  catchUpRetryMs: milliseconds(1000, 'Pause in catching up after the HSS has turned a request away'),
  subscriptionBackupS: seconds(2, "With storedData, how long a P-CSCF's subscription waits to share the UE's SAR"),
  retryAfterS: seconds(10, 'Retry-After of a request that fails for want of the HSS'),
});

/** Whether any of solutions 1 to 4 is on. They all need the same of the S-CSCF and of the HSS. */
export function bypassesHss({ reregister, storedData, registry, poolQuery }: z.output<typeof bypassSettings>): boolean {
  return reregister !== 'off' || storedData || registry !== 'off' || poolQuery;
}
