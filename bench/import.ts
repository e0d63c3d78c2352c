import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { type Benchmark, repeated } from './lib/figures.ts';
import { people } from './lib/population.ts';
import { onRunningLab, REIMS } from './lib/reims-up.ts';

const ROWS = 100_000;

/** `reims subscribers import` as a user types it, into a new lab and then once more. */
export const importing: Benchmark = (rounds) =>
  repeated(rounds, () =>
    onRunningLab(async (state) => {
      const file = join(state, 'sims.csv');
      const rows = people('aka', 0, ROWS).map(({ imsi, msisdn, k, op }) => [imsi, msisdn, k, op].join());
      writeFileSync(file, ['IMSI,MSISDN,Ki,OPc', ...rows].join('\n'));
      const timed = async (name: string, expected: string) => {
        const began = performance.now();
        const command = [REIMS, 'subscribers', 'import', file, '--state', state];
        const { stdout } = await promisify(execFile)(process.execPath, command);
        if (stdout.trim() !== expected) throw new Error(`expected ${expected}, got ${stdout}`);
        return { name, unit: 's', value: (performance.now() - began) / 1000, atMost: 30 };
      };
      return [
        await timed('100,000 rows of CSV are imported', `${ROWS} added, 0 updated`),
        await timed('The same file is imported again', `0 added, ${ROWS} updated`),
      ];
    }),
  );
