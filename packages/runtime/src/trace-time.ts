const PRECISION_MS = 0.02;
/** Some tens of milliseconds, for a clock that never gives that precision. */
const MOST_READINGS = 200_000;

/**
 * The wall-clock time at which `elapsed` was zero, found by watching the wall clock tick. `performance.timeOrigin`
 * will not do: it is out by however long the process was off the CPU as it started, and on a busy machine that puts an
 * answer from one node before the request from another.
 */
export function findOrigin(wall: () => number, elapsed: () => number): number {
  let [least, most] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  for (let readings = 0; readings < MOST_READINGS && most - least > PRECISION_MS; readings++) {
    const before = elapsed();
    const wholeMs = wall();
    least = Math.max(least, wholeMs - elapsed());
    most = Math.min(most, wholeMs + 1 - before);
  }
  return least;
}

const origin = findOrigin(Date.now, () => performance.now());

/** Milliseconds since 1970, with fractions, on which the processes of one machine agree. */
export const traceTime = (): number => origin + performance.now();
