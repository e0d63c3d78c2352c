import { z } from 'zod';
import { milliseconds } from './fields.ts';

export const detectorSettings = z.strictObject({
  suspectMs: milliseconds(200, 'Silence of a peer that owes an answer, after which it is probed'),
  deadMs: milliseconds(1400, 'Silence of a peer that owes an answer, after which it counts as dead'),
  idleProbeMs: milliseconds(5000, 'Time between probes of a peer that has no traffic'),
  returnProbeMs: milliseconds(250, 'Time between probes of a dead peer'),
});
