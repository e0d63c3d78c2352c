import { aar, absent, failure, request, response, type Scenario, sar } from '../story/words.ts';
import { callerOf, PACKET_LAB, PCRF_BASED, pcrfTrigger, registersThrough, registersWithPgw } from './packet-access.ts';
import { inviteWithImsi } from './terminating-triggers.ts';

const CLAUSE = 'TS 23.380 5.5.2 option b';

export const pcscfPcrfBasedHeldCall: Scenario = {
  id: 'pcscf-pcrf-based-held-call',
  title: 'The very call that finds the P-CSCF gone is held, and completes',
  clause: CLAUSE,
  ...PACKET_LAB,
  nodes: [...PACKET_LAB.nodes, 'scscf2'],
  settings: {
    restoration: PCRF_BASED,
    scscf: { holdCalls: true },
    nodes: { scscf2: { set: { scscf: { heldCallMs: 300 } } } },
  },

  async story(story) {
    const { step, phone, lab, trace } = story;
    const bob = await phone('bob', { access: 'eutran', scscf: 'scscf1' });
    const dave = await phone('dave', { access: 'eutran', scscf: 'scscf1', lacks: ['reactivation'] });
    const erin = await phone('erin', { access: 'eutran', scscf: 'scscf2', lacks: ['reactivation'] });
    const carol = await callerOf(story);

    await step('Bob, Dave and Erin register at pcscf1', async () => {
      for (const user of [bob, dave, erin]) await registersWithPgw(story, user);
      await carol.register();
    });

    await step('pcscf1 is killed', () => lab.kill('pcscf1'));

    await step("Carol's call waits for Bob's new registration, and then rings", `${CLAUSE}, step 11`, async () => {
      await carol.call(bob).completes();
      const [first] = await trace.expectInOrder(
        inviteWithImsi(bob).to('pcscf2'),
        ...pcrfTrigger(bob.imsi),
        ...registersThrough(bob, 'pcscf2'),
      );
      const held = request('INVITE', { 'Call-ID': first['Call-ID'], 'Restoration-Info': absent });
      await trace.expectInOrder(response(200, 'REGISTER').to(bob), held.to(bob));
      await trace.expectNone(sar({ type: 'TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME' }));
    });

    await step('Dave is slow to come back, and Carol gives up while her call is held', CLAUSE, async () => {
      const call = carol.call(dave);
      await trace.expectInOrder(inviteWithImsi(dave), response(404, 'INVITE').from('pcscf2'));
      await call.cancel();
    });

    await step(
      'Her second call is held too, and completes when he attaches. The PCRF is not asked again',
      CLAUSE,
      async () => {
        await dave.losesRegistration();
        const call = carol.call(dave);
        await trace.expect(request('INVITE').from('icscf').to('scscf1'));
        await dave.attach();
        await call.completes();
        await trace.expectCount(1, request('INVITE').to(dave));
        await trace.expectNone(aar({ type: 'PCSCF_RESTORATION' }));
      },
    );

    await step('Erin never comes back, and the call that is held for her times out', CLAUSE, async () => {
      await carol.call(erin).isRefused(480);
      await trace.expectInOrder(...pcrfTrigger(erin.imsi));
      await trace.expectSpread(290, response(failure, 'INVITE'));
    });
  },
};
