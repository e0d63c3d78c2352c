// `healed-partition.ts STORY LAB-FILE OUT-DIR` tells one of these stories, and prints its result. It is a program
// because its phones have to be in the namespace of the lab's bridge.
import { runScenario, type Scenario } from '@reims/scenarios';
import { SCSCF_LAB } from '../../packages/scenarios/src/catalog/scscf.ts';
import { request, rtr, type Story, saa, sar } from '../../packages/scenarios/src/story/words.ts';

/** Dave and Bob are at scscf1, which is then cut off until the HSS has given up on it and de-registered Dave. */
async function behindPartition({ step, phone, lab }: Story, bobMoves = false) {
  const bob = await phone('bob', { scscf: 'scscf1', subscribe: false });
  const carol = await phone('carol', { scscf: 'scscf2' });
  const dave = await phone('dave', { scscf: 'scscf1', subscribe: false });
  const erin = await phone('erin', { scscf: 'scscf1', subscribe: false });
  await step('All register, and scscf1 is cut off', async () => {
    for (const user of [bob, carol, dave, erin]) await user.register();
    await lab.kill('scscf1');
    const deregister = ({ impi }: typeof bob) => lab.order('hss1', 'POST', `/subscribers/${impi}/deregister`, {});
    // The first RTR is left in the connection, and TCP may deliver it yet. The later ones never leave the HSS.
    await deregister(erin);
    if (bobMoves) await carol.message(bob, 'This moves you to scscf2');
    await deregister(dave);
  });
  const isSentToRegister = (user: typeof bob, { trace }: Story) =>
    step(`scscf1 does not serve ${user.name} from what it holds`, async () => {
      await user.message(carol, 'Back again');
      await trace.expectInOrder(
        saa({ result: 'UNABLE_TO_COMPLY' }).answering(
          sar({ type: 'NO_ASSIGNMENT', impus: [user.impu] }).from('scscf1'),
        ),
        request('REGISTER').from(user),
        request('MESSAGE').to(carol),
      );
      await trace.whole.expectNone(rtr({ impi: user.impi }).to('scscf1'));
    });
  return { bob, carol, dave, isSentToRegister };
}

const STORIES: Record<string, Scenario['story']> = {
  async everyone(story) {
    const { bob, dave, isSentToRegister } = await behindPartition(story, true);
    await story.step('The partition heals', () => story.lab.start('scscf1'));
    await isSentToRegister(bob, story);
    await isSentToRegister(dave, story);
  },

  async hss(story) {
    const { bob, carol, dave, isSentToRegister } = await behindPartition(story);
    await story.step('With no HSS to ask, scscf1 goes on serving', async () => {
      await bob.message(carol, 'Still here');
      await story.trace.expect(request('MESSAGE').from('scscf1'));
    });
    await story.step('The partition heals', () => story.lab.start('scscf1'));
    await isSentToRegister(dave, story);
  },
};

const [name, file, outDir] = process.argv.slice(2);
const scenario = {
  id: name,
  title: 'A partition heals',
  clause: 'TS 23.380 4.3.2',
  ...SCSCF_LAB,
  story: STORIES[name],
};
console.log(JSON.stringify(await runScenario(scenario, { sources: { file }, partition: true, outDir })));
