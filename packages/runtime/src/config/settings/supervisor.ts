import { z } from 'zod';
import { milliseconds } from './fields.ts';

export const supervisorSettings = z.strictObject({
  startMs: milliseconds(60_000, 'Longest wait for a node to listen, and then for every link to come up'),
  stopMs: milliseconds(5000, 'Time that a node gets to stop cleanly before it is killed'),
  pollMs: milliseconds(40, 'Time between health checks while the lab waits for a node or a link'),
});
