import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runScenario, type Scenario } from '@reims/scenarios';
import { expect, test } from 'vitest';
import { containing, present, request, response, rtr } from '../../packages/scenarios/src/story/words.ts';
import { tempDir } from '../support/clean-up.ts';

async function tell(story: Scenario['story'], nodes = ['pcscf1', 'icscf1', 'scscf1', 'hss1']) {
  const outDir = tempDir();
  const result = await runScenario(
    { id: 'test', title: 'Test', clause: 'none', withoutRestoration: {}, nodes, story },
    { outDir },
  );
  return { ...result, report: readFileSync(join(outDir, 'report.html'), 'utf8') };
}

test('phones do on a real core all that a story can ask of them, and the report shows none of their secrets', async () => {
  const secrets: string[] = [];
  const { failure, steps, report } = await tell(async ({ step, phone, lab, trace }) => {
    const alice = await phone('alice', { auth: 'aka', transport: 'tcp', gruu: true });
    const desk = await phone('desk', { regId: 1, autoAnswer: false });
    const mobile = await phone('mobile', { sameAs: desk, regId: 1, autoAnswer: false });

    await step('All register', async () => {
      for (const each of [alice, desk, mobile]) await each.register();
      const challenge = await trace.expect(response(401, 'REGISTER', { 'WWW-Authenticate': containing('ck=') }));
      const signed = await trace.expect(request('REGISTER', { cseq: 2 }).from(desk));
      secrets.push(
        /ck="(\w+)"/.exec(challenge['WWW-Authenticate'])[1],
        /response="(\w+)"/.exec(signed.Authorization)[1],
      );
    });
    await step('A call forks, with PRACK; one device answers; it is held and ended', async () => {
      const attempt = alice.call(desk, { reliable: true });
      const [, atMobile] = [await desk.rings(), await mobile.rings()];
      await trace.expect(request('PRACK').to(desk));
      void atMobile.answer();
      const call = await attempt.isAnswered({ at: mobile });
      await call.hold();
      await call.far.update();
      await call.hangUp();
      await trace.expectInOrder(
        request('INVITE', { Contact: containing(';gr=') }),
        request('PRACK').to(mobile),
        request('CANCEL').to(desk),
      );
      await trace.expect(response(200, 'INVITE', { body: containing('a=recvonly') }).to(alice));
    });
    await step('A call is cancelled', async () => {
      const attempt = alice.call(desk);
      await attempt.rings();
      await attempt.cancel();
    });
    await step('A temporary GRUU is reached', () => desk.call(alice.binding.temporaryGruu).completes({ at: alice }));
    await step('The operator moves Alice, and then throws her out', async () => {
      const path = `/subscribers/${encodeURIComponent(alice.impi)}/deregister`;
      await lab.order('hss1', 'POST', path, { reason: 'SERVER_CHANGE' });
      await alice.registersAgain();
      await lab.order('hss1', 'POST', path, { reason: 'PERMANENT_TERMINATION' });
      await alice.losesRegistration();
      await trace.expectCount(2, rtr({ reason: present }));
      await desk.messageIsRefused(alice, 480);
    });
  });
  expect(failure).toBeUndefined();
  expect(steps).toHaveLength(5);
  expect(secrets.map((secret) => report.includes(secret))).toEqual([false, false]);
});

test('a message that never comes fails its step, and is told from an outage', async () => {
  const result = await tell(
    ({ step, trace }) => step('Waits', '1.2', () => trace.within(50).expect(request('INVITE'))),
    ['hss1'],
  );
  expect(result).toMatchObject({
    verdict: 'failed',
    failure: { kind: 'wire', step: 'Waits', clause: '1.2', reason: 'saw no INVITE' },
  });
});

test('a mistake in a story is an error, not a failure', async () => {
  const result = await tell(({ lab }) => lab.kill('scscf9'), ['hss1']);
  expect(result).toMatchObject({
    verdict: 'error',
    failure: { kind: 'lab', reason: expect.stringContaining('scscf9') },
  });
});
