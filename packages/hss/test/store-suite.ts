import { expect, onTestFinished, test } from 'vitest';
import { regroup } from '../src/admin/regroup.ts';
import type { Store } from '../src/store/store.ts';

const subscriptionOf = (name: string) =>
  regroup([{ impi: name, sqn: 0, sets: [{ identities: [{ uri: `sip:${name}` }] }] }], []);
export const adding = (name: string) => ({ keys: [], rebuild: () => ({ subscriptions: subscriptionOf(name) }) });
export const count = (store: Store, name = 'a') => store.update(`sip:${name}`, ({ users }) => ++users[0].sqn);
const times = (length: number) => Array.from({ length }, (_, index) => index + 1);

/** What every store must do. `newDatabase` gives an empty one, and `open` a further instance's way into it. */
export function storeSuite(newDatabase: () => Promise<string>, open: (database: string) => Promise<Store>): void {
  async function instances(length: number) {
    const database = await newDatabase();
    const stores = await Promise.all(times(length).map(() => open(database)));
    onTestFinished(async () => void (await Promise.all(stores.map((store) => store.close()))));
    return stores;
  }

  test('operations at once on one subscription run one after another, and one that throws changes nothing', async () => {
    const [store] = await instances(1);
    await store.replace([adding('a')]);
    const failing = () =>
      store.update('sip:a', ({ users }) => {
        users[0].sqn = 99;
        throw new Error('no');
      });
    const outcomes = await Promise.allSettled([count(store), failing(), count(store), count(store, 'b\0')]);
    expect(outcomes.map((outcome) => outcome.value ?? outcome.status)).toEqual([1, 'rejected', 2, 'fulfilled']);
  });

  test('of instances that count at once, under any key, none loses a step or repeats one', async () => {
    const stores = await instances(3);
    await stores[0].replace([adding('a')]);
    const step = (at: number) => stores[at % 3].update(at % 2 ? 'sip:a' : 'impi:a', ({ users }) => ++users[0].sqn);
    expect((await Promise.all(times(90).map(step))).sort((left, right) => left - right)).toEqual(times(90));
  });

  test('of instances that start together, one seeds, and none does once the store has been emptied', async () => {
    const stores = await instances(4);
    const seed = (store: Store, at: number) => store.replace([adding(`seed${at}`)], { onlyIfPristine: true });
    expect((await Promise.all(stores.map(seed))).flat()).toHaveLength(1);
    const [{ users }] = await stores[1].page(0, 10);
    await stores[2].replace([{ keys: [`impi:${users[0].impi}`], rebuild: () => ({ subscriptions: [] }) }]);
    expect([await seed(stores[3], 9), await stores[0].page(0, 10)]).toEqual([[], []]);
  });

  test('a replacement whose last write fails leaves nothing behind, and the store goes on', async () => {
    const [store] = await instances(1);
    await store.replace([adding('a')]);
    await expect(store.replace([adding('b'), adding('a')])).rejects.toThrow();
    expect([await count(store), await store.locate(['sip:a', 'sip:b'])]).toEqual([1, [['sip:a', 1]]]);
    await store.replace([adding('b')]);
    expect((await store.page(1, 10)).map(({ id }) => id)).toEqual([2]);
  });

  test('a long replacement shows all at once, lets readers through, and undoes no change made meanwhile', async () => {
    const [store, other] = await instances(2);
    await store.replace([adding('a')]);
    const rekey = (found) => ({
      subscriptions: found.map((each) => ({ ...each, users: [{ ...each.users[0], imsi: '1' }] })),
    });
    let running = true;
    const replaced = store
      .replace([{ keys: ['sip:a'], rebuild: rekey }, ...times(100).map((at) => adding(`u${at}`))])
      .finally(() => {
        running = false;
      });
    async function repeatedly<T>(work: () => Promise<T>) {
      const results: T[] = [];
      for (; running; await new Promise(setImmediate)) results.push(await work());
      return results;
    }
    const [sizes, ...counts] = await Promise.all([
      repeatedly(async () => (await store.locate(['sip:u1', 'sip:u100'])).length),
      repeatedly(() => count(store)),
      repeatedly(() => count(other)),
      replaced.then(() => []),
    ]);
    expect(sizes.length).toBeGreaterThan(10);
    expect(sizes).not.toContain(1);
    expect(await other.update('imsi:1', ({ users }) => users[0].sqn)).toBe(counts.flat().length);
    expect(await other.page(0, 1000)).toHaveLength(101);
  });

  test('text of any kind comes back as it was', async () => {
    const [store] = await instances(1);
    const name = `'"\\{},é😀$1`;
    await store.replace([adding(name)]);
    await store.update(`impi:${name}`, ({ users }) => Object.assign(users[0], { password: '\0\ud800' }));
    expect((await store.page(0, 1))[0].users).toMatchObject([{ impi: name, password: '\0\ud800' }]);
  });
}
