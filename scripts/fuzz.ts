// Runs every property test with a new seed and many more runs: `npm run fuzz -- [--seed N] [--factor N]`.
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

const { seed, factor } = parseArgs({
  options: { seed: { type: 'string', default: String(randomInt(2 ** 31)) }, factor: { type: 'string', default: '50' } },
}).values;
if (!/^\d+$/.test(seed) || !/^[1-9]\d*$/.test(factor)) {
  console.error('usage: npm run fuzz -- [--seed N] [--factor N]');
  process.exit(2);
}

const files = readdirSync('packages', { recursive: true, encoding: 'utf8' })
  .map((file) => join('packages', file))
  .filter((file) => file.endsWith('.test.ts') && readFileSync(file, 'utf8').includes('/seeded.ts'));

console.log(`Seed ${seed}. To repeat this run: npm run fuzz -- --seed ${seed} --factor ${factor}`);
const { status } = spawnSync(
  'vitest',
  ['run', '--project=unit', `--testTimeout=${20_000 * Number(factor)}`, ...files],
  {
    stdio: 'inherit',
    env: { ...process.env, REIMS_FUZZ_SEED: seed, REIMS_FUZZ_FACTOR: factor },
  },
);
process.exitCode = status ?? 1;
