import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, type TestContext } from 'vitest';

/** Takes a step to run at the end. Steps run in the reverse order of their registration. */
export type Defer = (step: () => unknown) => void;

export const afterTest: Defer = (step) => onTestFinished(async () => void (await step()));

/** For a test that runs beside others, where `afterTest` can't tell whose step it is given. */
export function afterThis(context: TestContext): Defer {
  return (step) => context.onTestFinished(async () => void (await step()));
}

/** For what a whole file shares: pass `defer` to the helpers in `beforeAll`, and `run` to `afterAll`. */
export function cleanUps() {
  const steps: (() => unknown)[] = [];
  const defer: Defer = (step) => void steps.push(step);
  async function run() {
    const errors: unknown[] = [];
    for (const step of steps.splice(0).reverse()) await Promise.resolve().then(step).catch(errors.push.bind(errors));
    if (errors.length > 0) throw errors[0];
  }
  return { defer, run };
}

export function tempDir(defer: Defer = afterTest): string {
  const dir = mkdtempSync(join(tmpdir(), 'reims-'));
  defer(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}
