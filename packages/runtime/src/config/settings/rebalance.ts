import { z } from 'zod';
import { flag, milliseconds } from './fields.ts';

export const rebalanceSettings = z.strictObject({
  enabled: flag(false, 'An S-CSCF with more than its share of users hands some to one that has less (TR 23.820 4.8)'),
  usersPerSecond: z
    .number()
    .min(0.01)
    .max(1000)
    .default(20)
    .describe('Most users that an S-CSCF hands over each second, to rebalance or to drain (TR 23.820 4.7)'),
  tolerancePercent: z.int().min(0).max(99).default(10).describe('How far below its share an S-CSCF may stay'),
  intervalMs: milliseconds(1000, 'Time between comparisons of the load'),
  retryMs: milliseconds(
    2000,
    'Pause before a user who could not be moved is tried again. It doubles, up to 64 times this',
  ),
  graceMs: milliseconds(2000, 'How long an S-CSCF passes on late requests of a user that it has handed over'),
});
