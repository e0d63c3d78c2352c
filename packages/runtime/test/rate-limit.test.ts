import { expect, test } from 'vitest';
import { RateLimit } from '../src/rate-limit.ts';

test("one source cannot use up the others' share, and the next second starts afresh", () => {
  const limit = new RateLimit({ maxUnauthenticatedPerSource: 2, maxUnauthenticated: 3 });
  const own = 'too many unauthenticated requests from this address';
  const all = 'too many unauthenticated requests';
  expect([...'aaaabc'].map((source) => limit.take(source, 0))).toEqual([
    undefined,
    undefined,
    own,
    own,
    undefined,
    all,
  ]);
  expect([999, 1000].map((now) => limit.take('a', now))).toEqual([own, undefined]);
});
