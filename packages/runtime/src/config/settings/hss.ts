import { z } from 'zod';
import { count, flag, milliseconds, seconds } from './fields.ts';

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
  maxVectors: count(16, 'Most AKA vectors in one answer'),
  reassignmentPendingMs: milliseconds(32_000, 'How long after a request for capabilities another S-CSCF may take over'),
  reassignmentHoldMs: milliseconds(
    2000,
    'How long after a takeover a request for capabilities is taken to concern the old S-CSCF, if the new one is connected',
  ),
});
