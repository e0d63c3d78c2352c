import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { type Defer, tempDir } from './clean-up.ts';
import { launchUntilEnd, REIMS } from './command.ts';

/** A lab needs the CPU as it starts. After its first step it mostly waits, and the next may start. */
const starting = pLimit(availableParallelism());

export async function runScenario(defer: Defer, id: string, ...args: string[]) {
  const out = tempDir(defer);
  const { done } = await starting(async () => {
    const running = launchUntilEnd([process.execPath, REIMS, 'run', id, '--out', out, ...args], {}, defer);
    // One that ends before any step is judged by its outcome.
    await running.printed(/^ {2}(ok|MISS)/m).catch(() => {});
    return running;
  });
  const outcome = await done;
  const read = (...path: string[]) => readFileSync(join(out, ...path), 'utf8');
  return {
    ...outcome,
    printed: outcome.stdout + outcome.stderr,
    out,
    read,
    result: () => JSON.parse(read(id, 'result.json')),
  };
}
