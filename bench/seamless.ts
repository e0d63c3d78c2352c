import { type Benchmark, percentile, repeated } from './lib/figures.ts';
import { onLab } from './lib/lab.ts';
import { callThroughFaults, faultSchedule } from './lib/seamless.ts';

const FAULTS = 100;

/** One round, however many are asked for: it takes minutes, and its figures are counts. */
export const seamless: Benchmark = (_, { rate = 10 }) =>
  repeated(1, () =>
    onLab({ profile: 'seamless' }, async (lab, dir) => {
      const run = await callThroughFaults(lab, dir, faultSchedule(lab, FAULTS), rate);
      const { calls, established, begun, ringing } = run;
      if (!run.satisfied) console.error(run.complaints);
      const waits = begun.all.flatMap(({ began, rang }) => (rang === undefined ? [] : rang - began));
      const count = (name: string, value: number, bounds = {}) => ({ name, unit: '', value, ...bounds });
      return [
        count(`calls, over ${FAULTS} single faults`, calls.length),
        count('either SIPp counted a call as failed', Number(!run.satisfied), { atMost: 0 }),
        count('established at a fault', established.all.length, { atLeast: FAULTS }),
        count('established calls that were dropped', established.lost.length, { atMost: 0 }),
        count('begun while a node was down', begun.all.length, { atLeast: FAULTS }),
        count('calls begun after a fault that failed', begun.lost.length, { atMost: 0 }),
        count('ringing when an I-CSCF or S-CSCF failed', ringing.all.length),
        count('ringing through that very node, and sent another way', run.rejoined),
        count('ringing calls that were lost', ringing.lost.length),
        { name: 'begun while a node was down: rings, at the median', unit: 'ms', value: percentile(waits, 0.5) },
        { name: 'begun while a node was down: rings, at the latest', unit: 'ms', value: percentile(waits, 1) },
      ];
    }),
  );
