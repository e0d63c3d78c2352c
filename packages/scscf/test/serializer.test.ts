import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Serializer } from '../src/users/serializer.ts';

const ALIASES = ['sip:bob@home', 'tel:+1'];
const newSerializer = () => new Serializer((impu) => (ALIASES.includes(impu) ? ALIASES : [impu]));

test("operations under any of a user's identities run in order, while another user's does not wait", async () => {
  const serializer = newSerializer();
  const steps: string[] = [];
  const run = (impu: string, name: string) =>
    serializer.run(impu, async () => {
      steps.push(`${name} begins`);
      await nextTurn();
      steps.push(`${name} ends`);
    });
  await Promise.all([run('sip:bob@home', 'a'), run('tel:+1', 'b'), run('sip:bob@home', 'c'), run('tel:+2', 'other')]);
  expect(steps.filter((step) => !step.startsWith('other')).join()).toBe(
    'a begins,a ends,b begins,b ends,c begins,c ends',
  );
  expect(steps[1]).toBe('other begins');
  expect(serializer.size).toBe(0);
});

test('callers at the same time share one failure, and a later one tries afresh', async () => {
  const serializer = newSerializer();
  let runs = 0;
  const fetch = () => serializer.share('tel:+1', 'fetch', () => Promise.reject(new Error(`run ${++runs}`)));
  const outcomes = await Promise.allSettled([fetch(), fetch()]);
  expect(outcomes.map(({ reason }) => reason.message)).toEqual(['run 1', 'run 1']);
  await expect(fetch()).rejects.toThrow('run 2');
});
