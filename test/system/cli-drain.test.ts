import { expect, test } from 'vitest';
import { refusal, reims } from '../support/command.ts';
import { only, reimsUp } from '../support/lab.ts';

test('reims drain empties a node, is undone, and says what it refuses', async () => {
  const lab = await reimsUp(only('pcscf1', 'pcscf2', 'icscf1', 'scscf1', 'scscf2', 'hss1'));
  const drain = (...args: string[]) => reims('drain', ...args, '--state', lab.state);

  expect(await drain('scscf1')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/scscf1 is empty, and can be stopped\n$/),
  });
  expect(refusal(await drain('scscf2'))).toBe('scscf2 is the last scscf in service, so no other could take over');
  expect(await drain('scscf1', '--undo')).toMatchObject({ code: 0, stdout: 'scscf1 is back in service\n' });

  await reims('freeze', 'pcscf2', '--state', lab.state);
  expect(await drain('scscf2', '--no-wait')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/0 users, 0 call legs, 0 requests left; pcscf2 cannot be asked for its calls\n$/),
  });
  const refusals = await Promise.all(['pcscf1', 'hss1', 'nobody'].map(async (node) => refusal(await drain(node))));
  expect(refusals).toEqual([
    expect.stringContaining('a UE chooses its own P-CSCF'),
    'hss1 cannot be drained: only an S-CSCF or an I-CSCF can',
    expect.stringContaining('no node is named nobody'),
  ]);
});
