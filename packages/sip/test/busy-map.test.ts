import { expect, test } from 'vitest';
import { BusyMap } from '../src/busy-map.ts';

test('a busy map keeps its entries, in order, however many others come and go', () => {
  const map = new BusyMap();
  map.set('first', 1);
  map.set('second', 2);
  for (let key = 0; key < 1000; key++) {
    map.set(key, key);
    expect([map.delete(key - 1), map.has(key - 1), map.get(key)]).toEqual([key > 0, false, key]);
  }
  expect([map.size, map.values()]).toEqual([3, [1, 2, 999]]);
});
