import { SHEDDING_RESULTS } from '@reims/diameter';
import { z } from 'zod';
import { count, flag, milliseconds, seconds } from './fields.ts';

/** They count with `bypass.overloadControl`. */
export const overloadSettings = z.strictObject({
  requestsPerSecond: z.int().min(0).optional().describe('Capacity. Requests beyond it are shed. Default: no limit'),
  maxDelayMs: milliseconds(400, 'Delay of the event loop, in two samples running, above which the HSS is overloaded'),
  maxQueue: count(2000, 'Requests being served above which the HSS is overloaded. Beyond twice as many, it sheds'),
  sampleMs: milliseconds(1000, 'Time between measurements of the load'),
  maxReductionPercent: z.int().min(0).max(100).default(90).describe('Most that a report asks its peers to hold back'),
  validityS: seconds(10, 'Validity of a report').refine((value) => value <= 86_400, 'expected at most 86400'),
  shedWith: z
    .enum(SHEDDING_RESULTS)
    .default('TOO_BUSY')
    .describe('Result of a request that is shed: 3004, 3002 or 5012'),
});

export const hssSettings = z.strictObject({
  database: z
    .string()
    .min(1)
    .optional()
    .describe(
      'A SQLite file, a `postgresql://` URL, or `env:NAME` for what that environment variable holds. Default: NODE.db in the state directory, named after the first HSS',
    ),
  databaseTimeoutMs: milliseconds(4000, 'How long the database may be silent or locked before a request fails'),
  databaseProbeMs: milliseconds(1000, 'PostgreSQL: time between checks that the server answers'),
  databaseConnections: count(10, 'PostgreSQL: most connections of one HSS'),
  nameCheckWaitMs: milliseconds(2000, 'How long a name check waits for each S-CSCF'),
  nameCheckMarginS: seconds(
    60,
    'For how long beyond `scscf.maxExpiresS` S-CSCF names are checked after a loss of data',
  ),
  demoSubscribers: flag(true, 'Put the demo subscribers into a database that has never held any'),
  defaultCriteria: z
    .array(z.record(z.string(), z.unknown()))
    .default([])
    .describe('Initial filter criteria of every implicit registration set that has none of its own'),
  visitedNetworks: z
    .array(z.string().min(1))
    .optional()
    .describe('Networks besides the home one from which users may register. Default: any'),
  avoidZeroInRes: flag(true, 'Draw RAND again when RES would hold a zero byte, which SIPp gets wrong'),
  overload: overloadSettings.prefault({}),
  maxVectors: count(16, 'Most AKA vectors in one answer'),
  reassignmentPendingMs: milliseconds(32_000, 'How long after a request for capabilities another S-CSCF may take over'),
  reassignmentHoldMs: milliseconds(
    2000,
    'How long after a takeover a request for capabilities is taken to concern the old S-CSCF, if the new one is connected',
  ),
});
