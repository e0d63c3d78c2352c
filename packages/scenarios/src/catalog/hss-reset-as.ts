import { containing, type Phone, pna, pnr, type Scenario, shRsa, shRsr, sna, snr, uda, udr } from '../story/words.ts';

export const hssResetAs: Scenario = {
  id: 'hss-reset-as',
  title: 'An AS reads and subscribes again after the HSS has lost its subscriptions',
  clause: 'TR 23.820 6.9',
  nodes: ['pcscf1', 'icscf1', 'scscf1', 'hss1', 'as1', 'as2'],
  settings: { nodes: { as2: { role: 'as', host: 82 } } },
  withoutRestoration: { restoration: { hssReset: false } },

  async story({ step, phone, lab, trace, server }) {
    const criteria = [{ priority: 0, server: server('as1').uri, trigger: { points: [{ method: 'INVITE' }] } }];
    const bob = await phone('bob', { subscriber: { criteria } });
    const [alice, carol, dave] = [await phone('alice'), await phone('carol'), await phone('dave')];
    const forward = (to: Phone) =>
      lab.order('as2', 'PUT', `/users/${encodeURIComponent(bob.impu)}/forwarding`, { unconditional: to.impu });
    const aboutBob = { user: { impu: bob.impu }, references: ['RepositoryData'] } as const;
    const subscribed = sna({ result: 'SUCCESS' })
      .to('as1')
      .answering(snr({ ...aboutBob, type: 'SUBSCRIBE' }));

    await step("as1 forwards Bob's calls to Carol, and subscribes to that setting", async () => {
      for (const each of [alice, carol, dave]) await each.register();
      await forward(carol);
      await alice.call(bob).completes({ at: carol });
      await trace.expect(subscribed);
    });

    await step('hss1 loses its temporary data', () => lab.resetHss('hss1'));

    await step('Through as2, Bob forwards to Dave, and nothing tells as1', async () => {
      await forward(dave);
      await trace.expectNone(pnr());
    });

    await step('as1 reads the setting and subscribes again, so the call reaches Dave', 'TR 23.820 6.9', async () => {
      await alice.call(bob).completes({ at: dave });
      for (const as of ['as1', 'as2'])
        await trace.whole.expect(shRsa({ result: 'SUCCESS' }).from(as).answering(shRsr().from('hss1')));
      await trace.expectInOrder(
        uda({ userData: containing(dave.impu) })
          .to('as1')
          .answering(udr(aboutBob)),
        subscribed,
      );
    });

    await step('The next change is notified', 'TR 23.820 6.9', async () => {
      await forward(carol);
      await trace.expect(
        pna({ result: 'SUCCESS' })
          .from('as1')
          .answering(pnr({ userData: containing(carol.impu) })),
      );
      await alice.call(bob).completes({ at: carol });
      await trace.expectNone(udr().from('as1'), snr());
    });
  },
};
