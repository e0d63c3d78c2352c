import { afterAll, beforeAll, expect, test } from 'vitest';
import { startHss, type TestHss } from './harness.ts';

const COUNT = 2300;
const imsiOf = (n: number) => `0010177${String(n).padStart(8, '0')}`;

let hss: TestHss;
beforeAll(async () => {
  hss = await startHss();
  const entries = Array.from({ length: COUNT }, (_, n) => ({ imsi: imsiOf(n), password: 'hunter2' }));
  await hss.admin('POST', '/subscribers', [
    ...entries,
    { impi: 'Zoe@lab.example', impu: ['sip:z_e@lab'], password: 'x' },
  ]);
});
afterAll(() => hss.stop());

const search = async (text: string, more = '') =>
  (await hss.admin('GET', `/subscribers?search=${encodeURIComponent(text)}${more}`)).body;

test('pages of a search hold every match once, in order', async () => {
  const found = [];
  for (let after = '0'; after !== null; ) {
    const page = await search('0010177', `&limit=700&after=${after}`);
    found.push(...page.subscribers.map(({ imsi }) => imsi));
    after = page.next;
  }
  expect(found).toEqual(Array.from({ length: COUNT }, (_, n) => imsiOf(n)));
});

test('a search ignores case, and takes no character for a wildcard', async () => {
  for (const text of ['zOE@', '_'])
    expect(await search(text)).toEqual({
      subscribers: [expect.objectContaining({ impi: 'Zoe@lab.example' })],
      next: null,
    });
  for (const text of ['%', '\0', '"']) expect((await search(text)).subscribers).toEqual([]);
});

test('a search tells nothing of a secret', async () => {
  expect(await search('hunter')).toEqual({ subscribers: [], next: null });
});
