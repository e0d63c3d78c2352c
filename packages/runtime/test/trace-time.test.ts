import { expect, test } from 'vitest';
import { findOrigin } from '../src/trace-time.ts';

test.each([0, 1, 2, 3, 500])('the origin is found though the process loses the CPU at its reading %i', (stalled) => {
  const origin = 1_000_000.437;
  let [now, readings] = [12.3, 0];
  const elapsed = () => {
    now += readings++ === stalled ? 7.7 : 0.001;
    return now;
  };
  const found = findOrigin(() => Math.floor(origin + elapsed()), elapsed);
  expect(Math.abs(found - origin)).toBeLessThan(0.02);
});
