import { parseArgs } from 'node:util';
import { consolePage } from './console.ts';
import { core } from './core.ts';
import { importing } from './import.ts';
import { largeImport } from './import-waits.ts';
import { ladder } from './ladder.ts';
import { type Benchmark, describeMachine, formatFigure, misses } from './lib/figures.ts';
import { killUnderLoad, overload } from './overload.ts';
import { packetCore } from './packet-core.ts';
import { pcscfFailover } from './pcscf-failover.ts';
import { proxy } from './proxy.ts';
import { registration } from './registration.ts';
import { registrationStorm } from './registration-storm.ts';
import { memory, scale } from './scale.ts';
import { scscfFailover } from './scscf-failover.ts';
import { seamless } from './seamless.ts';
import { soak } from './soak.ts';
import { start } from './start.ts';

const BENCHMARKS: Record<string, Benchmark> = {
  start,
  proxy,
  core,
  registration,
  scale,
  memory,
  overload,
  'kill-under-load': killUnderLoad,
  import: importing,
  'import-waits': largeImport,
  'scscf-failover': scscfFailover,
  'pcscf-failover': pcscfFailover,
  seamless,
  'packet-core': packetCore,
  'registration-storm': registrationStorm,
  ladder,
  soak,
  console: consolePage,
};

/** `scale` and `overload` give the figures of the first two as well, and `soak` takes 20 minutes. */
const ONLY_IF_NAMED = ['memory', 'kill-under-load', 'soak'];

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: text,
    rate: text,
    seconds: text,
    warmup: text,
    users: text,
    'cpu-prof': text,
    allocator: text,
    set: { ...text, multiple: true },
  },
});
const numbers = [values.rounds, values.rate, values.seconds, values.warmup, values.users].map((given) =>
  given === undefined ? undefined : Number(given),
);
const [rounds = 3, rate, seconds, warmup, users] = numbers;
const options = {
  rate,
  seconds,
  warmup,
  users,
  cpuProf: values['cpu-prof'],
  allocator: values.allocator,
  set: values.set,
};
const isBad = (number?: number) => number !== undefined && !(Number.isInteger(number) && number >= 1);
if (numbers.some(isBad) || positionals.some((name) => !Object.hasOwn(BENCHMARKS, name))) {
  const flags =
    '[--rounds N] [--rate N] [--seconds N] [--warmup N] [--users N] [--cpu-prof DIR] [--allocator NAME] [--set PATH=VALUE]...';
  console.error(`usage: npm run bench -- ${flags} [${Object.keys(BENCHMARKS).join(' | ')}]...`);
  process.exit(2);
}

console.log(`${describeMachine()}. Median of ${rounds} (the soak runs once), and range.`);
for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
  if (positionals.length > 0 ? !positionals.includes(name) : ONLY_IF_NAMED.includes(name)) continue;
  console.log(`\n${name}`);
  const figures = await benchmark(rounds, options);
  for (const figure of figures) console.log(`  ${formatFigure(figure)}`);
  if (figures.some(misses)) process.exitCode = 1;
}
