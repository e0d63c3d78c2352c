import { z } from 'zod';
import { count, milliseconds } from './fields.ts';

export const supervisorSettings = z.strictObject({
  startMs: milliseconds(
    60_000,
    'Longest wait for a node to listen, for a command of the lab file to end, and for every link to come up',
  ),
  stopMs: milliseconds(5000, 'Time that a node gets to stop cleanly before it is killed'),
  statusMs: milliseconds(3000, 'With --config, silence after which a command takes a node for down'),
  pollMs: milliseconds(40, 'Time between health checks while the lab waits for a node or a link'),
  maxLogBytes: count(16 << 20, "Size at which a node's log moves to `NODE.log.1`, in place of the one there"),
  logCheckMs: milliseconds(1000, 'Time between looks at the size of the logs'),
});
