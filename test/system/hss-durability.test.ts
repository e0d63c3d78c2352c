import { DiameterFailure } from '@reims/diameter';
import { Milenage, nextSequenceNumber } from '@reims/ims';
import { expect, test } from 'vitest';
import { backupOf, KEYS, newUser } from '../../packages/hss/test/harness.ts';
import { hssProcess } from '../support/hss-process.ts';

const USERS = 40;
/** Answers before each kill. They differ so that the kills fall in different phases of the users' loops. */
const KILL_AFTER = [301, 457, 619, 1013];

test('an HSS killed under load loses nothing that it acknowledged, and repeats no SQN', async () => {
  const hss = await hssProcess();
  const usim = new Milenage(KEYS);
  const users = Array.from({ length: USERS }, () => ({
    ...newUser(KEYS),
    sqn: 0,
    sent: 0,
    acknowledged: 0,
    sequence: -1,
  }));
  let running = await hss.start();
  await hss.admin(
    'POST',
    '/subscribers',
    users.map(({ entry }) => entry),
  );

  for (const limit of KILL_AFTER) {
    const [scscf, as] = await Promise.all([hss.connect('scscf1'), hss.connect('as1')]);
    let answers = 0;
    const counted = async <T extends { result: string }>(request: Promise<T>) => {
      const answer = await request;
      if (++answers === limit) running.child.kill('SIGKILL');
      expect(answer.result).toBe('SUCCESS');
      return answer;
    };
    const work = async (user: (typeof users)[number]) => {
      for (;;) {
        for (const { rand, autn } of (await counted(scscf.cx.multimediaAuth({ ...user.id, count: 2 }))).vectors) {
          // A USIM accepts only an SQN above every earlier one.
          const outcome = usim.answer(rand, autn, user.sqn);
          expect(outcome.outcome).toBe('accepted');
          user.sqn = outcome.sqn;
        }
        await counted(
          scscf.cx.serverAssignment({
            ...user.id,
            type: 'RE_REGISTRATION',
            restoration: backupOf(user, `v${++user.sent}`),
          }),
        );
        user.acknowledged = user.sent;
        const sequenceNumber = user.sequence < 0 ? 0 : nextSequenceNumber(user.sequence);
        await counted(
          as.sh.update({ impu: user.id.impu, serviceIndication: 's', sequenceNumber, serviceData: '<a/>' }),
        );
        user.sequence = sequenceNumber;
      }
    };
    const load = users.map((user) => work(user).catch((error) => expect(error).toBeInstanceOf(DiameterFailure)));
    await Promise.all(load);
    expect((await running.done).signal).toBe('SIGKILL');
    await Promise.all([scscf.node.stop(), as.node.stop()]);

    running = await hss.start();
    for (const user of users) {
      const { body } = await hss.admin('GET', `/subscribers/${user.imsi}`);
      const [{ restoration, repository }] = body.sets;
      expect(body).toMatchObject({ state: 'registered', scscf: 'scscf1' });
      expect(body.sqn).toBeGreaterThanOrEqual(user.sqn);
      // The request that was under way may or may not have been committed.
      expect([user.acknowledged, user.sent].map((version) => [backupOf(user, `v${version}`)])).toContainEqual(
        restoration,
      );
      expect([user.sequence, user.sequence + 1]).toContain(repository[0].sequenceNumber);
      user.sequence = repository[0].sequenceNumber;
    }
  }
});

test('a demo subscriber that was removed stays removed, and a subscription to notifications outlives a kill', async () => {
  const hss = await hssProcess();
  const first = await hss.start();
  const id = { impi: '001010000000002', impu: 'tel:+15550000002' };
  const before = await hss.connect('as1');
  await before.sh.subscribe({ impu: id.impu, reference: 'IMSUserState' });
  expect((await hss.admin('DELETE', '/subscribers/001010000000001')).status).toBe(200);
  first.child.kill('SIGKILL');
  await Promise.all([first.done, before.node.stop()]);

  await hss.start();
  const [scscf, as] = await Promise.all([hss.connect('scscf1'), hss.connect('as1')]);
  await scscf.cx.serverAssignment({ ...id, type: 'REGISTRATION' });
  expect(await as.pushes()).toEqual([{ impu: id.impu, data: { userState: 'REGISTERED' } }]);
  expect((await hss.admin('GET', '/subscribers/001010000000001')).status).toBe(404);
});
