import { costOfCalls, failedCalls } from './lib/calls.ts';
import { CORE_RATE, Crowd } from './lib/crowd.ts';
import { type Benchmark, type Reading, repeated } from './lib/figures.ts';
import { costOfKamailio } from './lib/hops.ts';
import { onMeasuredLab } from './lib/reims-up.ts';

const USERS = 1000;
/** About half and a fifth of what two cores carry. The cost of a call depends much on the rate. */
const RATES = [500, CORE_RATE];

/** Every process of the default lab, and then one hop of Kamailio at the same rates. */
export const core: Benchmark = (rounds, options) =>
  repeated(rounds, async () => {
    const { users = USERS } = options;
    const loads = (options.rate ? [options.rate] : RATES).map((rate) => ({ ...options, rate }));
    const costs = await onMeasuredLab(options.set, async (lab) => {
      const crowd = await Crowd.provision(lab, users);
      await crowd.register(users);
      const each = [];
      for (const load of loads) each.push({ load, ours: await costOfCalls(crowd.path(), await lab.processes(), load) });
      return each;
    });
    const readings: Reading[] = [];
    for (const { load, ours } of costs) {
      const kamailio = await costOfKamailio(load);
      readings.push(
        { name: `The whole core: CPU per call at ${load.rate} a second`, unit: 'ms', value: ours.ms },
        ...[...ours.shares].map(([name, value]) => ({ name: `  ${name}, at ${load.rate}`, unit: 'ms', value })),
        { name: `One hop of Kamailio: CPU per call at ${load.rate} a second`, unit: 'ms', value: kamailio.ms },
        { name: `The core against that hop, at ${load.rate}`, unit: 'x', value: ours.ms / kamailio.ms, atMost: 5 },
        { ...failedCalls(ours, kamailio), name: `Calls that fail, at ${load.rate}` },
      );
    }
    return readings;
  });
