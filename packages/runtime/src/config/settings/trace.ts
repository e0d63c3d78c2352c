import { z } from 'zod';
import { count, milliseconds, seconds } from './fields.ts';

export const traceSettings = z.strictObject({
  budget: count(40, 'Records a second that a node gives the console. Over it, it traces only what is being followed'),
  stretch: count(10, 'While a page is on the ladder, a node traces everything up to this many times its budget'),
  burstS: seconds(15, 'How many seconds of its trace budget a node may save up for a burst'),
  reviewMs: milliseconds(1000, 'Time between looks at whether a node is within its trace budget again'),
  sample: count(64, 'Over the budget, the ladder of everything shows one call in this many'),
  followS: seconds(70, 'How long a subscriber or call stays followed after a page last asked for its ladder'),
  holdMs: milliseconds(100, 'How long a live ladder waits for the records of other nodes, to put them in order'),
  reconnectMs: milliseconds(500, "Pause before a live ladder asks again for a node's trace"),
  storeMiB: count(32, "Size of the console's store of messages. The oldest go first"),
});
