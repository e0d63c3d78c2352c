import { SAR_PCSCF_RESTORATION } from '@reims/ims';
import { aar, nas, present, type Scenario, type Story, sar } from '../story/words.ts';
import type { Pattern } from '../wire/pattern.ts';
import {
  callerOf,
  initialRegister,
  isRestoredByCall,
  PACKET_LAB,
  PCRF_BASED,
  registersWithPgw,
} from './packet-access.ts';

/** @param trigger What the mechanism that waits for a call sends first. */
async function bothMechanisms(story: Story, clause: string, trigger: Pattern): Promise<void> {
  const { step, phone, lab, trace } = story;
  const bob = await phone('bob', { access: 'eutran' });
  const dave = await phone('dave', { access: 'eutran' });
  const carol = await callerOf(story);
  const newList = nas('modifyRequest', { pco: { pcscfs: present } });

  await step('Bob and Dave register at pcscf1, and Carol at pcscf2', async () => {
    for (const user of [bob, dave]) await registersWithPgw(story, user);
    await carol.register();
  });

  await step('pcscf1 freezes, and a call finds that before the PGW does', clause, async () => {
    await lab.freeze('pcscf1');
    await isRestoredByCall(carol, bob);
    await trace.expectInOrder(trigger, nas('detachRequest').to(bob));
  });

  await step('pcscf1 is killed. The PGW sees that, and tells Dave but not Bob', clause, async () => {
    await lab.kill('pcscf1');
    await dave.movesTo('pcscf2');
    await trace.expect(newList.to(dave));
  });

  await step('Calls reach both, and each was restored once', clause, async () => {
    for (const user of [dave, bob]) await carol.call(user).completes();
    await trace.whole.expectCount(1, trigger);
    await trace.whole.expectCount(1, newList);
    await trace.whole.expectCount(1, nas('detachRequest'));
    for (const user of [bob, dave]) await trace.whole.expectCount(1, initialRegister(user).to('pcscf2'));
  });

  await step('The PGW had warned of the mix as it started', clause, () => lab.warnedAtStart('pgw1', clause));
}

export const pcscfCoexistence: Scenario = {
  id: 'pcscf-coexistence',
  title: 'With two mechanisms on, each UE is restored once',
  clause: 'TS 23.380 5.4.5, 5.5.4',
  ...PACKET_LAB,
  settings: {
    restoration: { pcoUpdate: true, hssBased: true },
    // The PGW probes so seldom that it notices only the end of its connection, and the story decides who is first.
    nodes: { pgw1: { set: { detector: { idleProbeMs: 600_000 } } } },
  },
  story: (story) => bothMechanisms(story, 'TS 23.380 5.4.5', sar({ flags: SAR_PCSCF_RESTORATION })),
  variants: [
    {
      title: 'Beside PCRF-based restoration',
      settings: { restoration: PCRF_BASED },
      story: (story) => bothMechanisms(story, 'TS 23.380 5.5.4', aar({ type: 'PCSCF_RESTORATION' })),
    },
  ],
};
