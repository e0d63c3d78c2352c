import { parseArgs } from 'node:util';
import { importing } from './import.ts';
import { largeImport } from './import-waits.ts';
import { type Benchmark, describeMachine, formatFigure, misses } from './lib/figures.ts';
import { packetCore } from './packet-core.ts';
import { pcscfFailover } from './pcscf-failover.ts';
import { registrationStorm } from './registration-storm.ts';
import { scscfFailover } from './scscf-failover.ts';
import { start } from './start.ts';

const BENCHMARKS: Record<string, Benchmark> = {
  start,
  import: importing,
  'import-waits': largeImport,
  'scscf-failover': scscfFailover,
  'pcscf-failover': pcscfFailover,
  'packet-core': packetCore,
  'registration-storm': registrationStorm,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' } },
});
const rounds = Number(values.rounds);
if (!Number.isInteger(rounds) || rounds < 1 || positionals.some((name) => !Object.hasOwn(BENCHMARKS, name))) {
  console.error(`usage: npm run bench -- [--rounds N] [${Object.keys(BENCHMARKS).join(' | ')}]...`);
  process.exit(2);
}

console.log(`${describeMachine()}. Median of ${rounds}, and range.`);
for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  console.log(`\n${name}`);
  const figures = await benchmark(rounds);
  for (const figure of figures) console.log(`  ${formatFigure(figure)}`);
  if (figures.some(misses)) process.exitCode = 1;
}
