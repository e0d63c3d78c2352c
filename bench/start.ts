import { type Benchmark, repeated } from './lib/figures.ts';
import { onRunningLab } from './lib/reims-up.ts';

/** From typing `reims up`, with no state yet, to `lab ready`. */
export const start: Benchmark = (rounds) =>
  repeated(rounds, () =>
    onRunningLab(async (_, value) => [{ name: 'A built lab is ready', unit: 's', value, atMost: 5 }]),
  );
