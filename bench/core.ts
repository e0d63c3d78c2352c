import { costOfCalls, failedCalls } from './lib/calls.ts';
import { CORE_RATE, Crowd } from './lib/crowd.ts';
import { type Benchmark, repeated } from './lib/figures.ts';
import { costOfKamailio } from './lib/hops.ts';
import { onMeasuredLab } from './lib/reims-up.ts';

const USERS = 1000;

/** Every process of the default lab, and then one hop of Kamailio at the same rate. */
export const core: Benchmark = (rounds, options) =>
  repeated(rounds, async () => {
    const { users = USERS, rate = CORE_RATE } = options;
    const load = { ...options, rate };
    const ours = await onMeasuredLab(options.set, async (lab) => {
      const crowd = await Crowd.provision(lab, users);
      await crowd.register(users);
      return costOfCalls(crowd.path(), await lab.processes(), load);
    });
    const kamailio = await costOfKamailio(load);
    return [
      { name: `The whole core: CPU per call at ${rate} a second`, unit: 'ms', value: ours.ms },
      ...[...ours.shares].map(([name, value]) => ({ name: `  ${name}`, unit: 'ms', value })),
      { name: 'One hop of Kamailio: CPU per call', unit: 'ms', value: kamailio.ms },
      { name: 'The core against that hop', unit: 'x', value: ours.ms / kamailio.ms, atMost: 5 },
      failedCalls(ours, kamailio),
    ];
  });
