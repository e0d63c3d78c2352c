import { setTimeout as delay } from 'node:timers/promises';

const POLL_MS = 500;

/** What the work gives, or nothing if that takes longer than this. */
export function within<Result>(ms: number, work: Promise<Result>): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    // The work of a phone that has been closed never ends, and must not hold an interrupted run up.
    const timer = setTimeout(resolve, ms, undefined).unref();
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Looks until it finds nothing. Gives what a look found that began after the time was up. */
export async function untilNone<Finding>(
  limitMs: number,
  look: () => Promise<Finding[]>,
  signal?: AbortSignal,
): Promise<Finding[]> {
  const deadline = performance.now() + limitMs;
  for (;;) {
    const last = performance.now() >= deadline;
    const found = await look();
    if (found.length === 0 || last) return found;
    await delay(POLL_MS, undefined, { signal });
  }
}
