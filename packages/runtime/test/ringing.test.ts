import { expect, test, vi } from 'vitest';
import { ringThroughIcscf } from '../src/index.ts';

test('a call whose way breaks each time that it rings is given up after three rounds', async () => {
  const node = { config: { seamless: { ringing: true } }, decide() {} };
  const attempt = vi.fn(async () => ({ response: { status: 503 }, failure: 'transport', progressed: true }));
  const throughAny = async (_, each) => {
    if (attempt.mock.calls.length > 10) throw new Error('it goes on for ever');
    await each();
  };
  expect(await ringThroughIcscf(node, { throughAny }, attempt)).toBeUndefined();
  expect(attempt).toHaveBeenCalledTimes(3);
});
