import fc from 'fast-check';
import { expect, test } from 'vitest';
import { surplusOf } from '../src/balance/share.ts';

const othersOf = (loads, own) => loads.flatMap((users, at) => (at === own ? [] : { scscf: String(at), users }));

test.each([
  [[100, 0], 0, 50],
  [[60, 60, 0], 0, 20],
  [[2, 0], 0, 1],
  [[1, 0], 0, undefined],
  [[0, 100], 0, undefined],
  [[100], 0, undefined],
  [[110, 90], 10, undefined],
  [[111, 89], 10, 11],
])('of the loads %j, with a tolerance of %i, the first gives %s', (loads, tolerance, users) => {
  expect(surplusOf(loads[0], othersOf(loads, 0), tolerance)?.users).toBe(users);
});

test('S-CSCFs that take turns come to rest within one user of each other, and move nobody in circles', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(500), { minLength: 2, maxLength: 6 }), (loads) => {
      let budget = loads.reduce((sum, users) => sum + users);
      for (let moved = true; moved && budget >= 0; ) {
        moved = false;
        for (const own of loads.keys()) {
          const surplus = surplusOf(loads[own], othersOf(loads, own), 0);
          if (!surplus) continue;
          loads[own] -= surplus.users;
          loads[Number(surplus.scscf)] += surplus.users;
          budget -= surplus.users;
          moved = true;
        }
      }
      expect(budget).toBeGreaterThanOrEqual(0);
      expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(1);
    }),
  );
});
