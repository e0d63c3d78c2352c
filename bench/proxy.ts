import { failedCalls } from './lib/calls.ts';
import { type Benchmark, repeated } from './lib/figures.ts';
import { costOfBareProxy, costOfKamailio } from './lib/hops.ts';

const RATE = 1000;

/** One stateful record-routing hop over UDP: ours, and then Kamailio's. */
export const proxy: Benchmark = (rounds, options) =>
  repeated(rounds, async () => {
    const load = { ...options, rate: options.rate ?? RATE };
    const ours = await costOfBareProxy(load);
    const kamailio = await costOfKamailio(load);
    return [
      { name: `Our bare proxy: CPU per call at ${load.rate} a second`, unit: 'ms', value: ours.ms },
      { name: 'Kamailio: CPU per call', unit: 'ms', value: kamailio.ms },
      { name: "Ours against Kamailio's", unit: 'x', value: ours.ms / kamailio.ms, atMost: 0.9 },
      failedCalls(ours, kamailio),
    ];
  });
