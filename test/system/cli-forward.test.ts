import { DEMO_SUBSCRIBERS } from '@reims/ims';
import { resolveConfig } from '@reims/runtime';
import { expect, test } from 'vitest';
import { newAccount, openPhone } from '../support/accounts.ts';
import { refusal } from '../support/command.ts';
import { only, reimsUp } from '../support/lab.ts';
import { callAndHangUp, inboxOf } from '../support/outside-as.ts';

test("reims subscribers forward sends a demo subscriber's calls on, with nothing else to set up", async () => {
  const lab = await reimsUp(only('pcscf1', 'icscf1', 'scscf1', 'hss1', 'as1'));
  const config = resolveConfig({ subnet: lab.subnet });
  const forward = (...words: string[]) => lab.command('subscribers', 'forward', ...words);
  const [alice, bob, carol] = DEMO_SUBSCRIBERS.map((demo) => ({
    ...newAccount(config.domain, demo),
    secret: { password: demo.password },
  }));
  const [caller, callee] = [await openPhone(config, alice), await openPhone(config, carol)];
  for (const phone of [caller, callee]) await phone.register();
  const inbox = inboxOf(callee);

  expect((await forward('+15550000002', '+15550000003', '--not-registered')).stdout).toBe(
    `${bob.impu} now has a filter criterion for sip:forwarding@as1.${config.domain}\n` +
      `${bob.impu} is forwarded to tel:+15550000003 while not registered\n`,
  );
  await callAndHangUp(caller, bob.tel);
  expect(inbox).toHaveLength(1);
  expect((await forward(bob.imsi, '--off')).stdout).toBe(`${bob.impu} is not forwarded\n`);
  await expect(caller.call(bob.tel).answered).rejects.toThrow('480');

  expect(refusal(await forward(bob.imsi))).toBe('expected either a target or --off');
  await lab.command('kill', 'as1');
  expect(refusal(await forward(bob.imsi, '--off'))).toBe('this needs a running AS, and as1 is down');
});
