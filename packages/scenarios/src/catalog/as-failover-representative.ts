import { containing, request, response, type Scenario } from '../story/words.ts';
import { AS_POOL_LAB, as2Forwards, forwardAtAs1, servedBy } from './as-failover.ts';

const clause = 'TR 23.820 6.8';

export const asFailoverRepresentative: Scenario = {
  id: 'as-failover-representative',
  title: 'A representative AS picks another server of its pool',
  clause,
  ...AS_POOL_LAB,
  nodes: [...AS_POOL_LAB.nodes, 'as3'],
  settings: {
    nodes: { ...AS_POOL_LAB.settings.nodes, as3: { role: 'as', host: 83, set: { as: { pool: ['as1', 'as2'] } } } },
  },

  async story({ step, phone, server, lab, trace }) {
    const bob = await phone('bob', servedBy({ server: server('as3').uri }));
    const [carol, dave] = [await phone('carol'), await phone('dave')];

    await step("Bob's criterion names only as3, which has as1 forward his calls to Dave", clause, async () => {
      for (const user of [bob, carol, dave]) await user.register();
      await forwardAtAs1(lab, bob, dave);
      await carol.call(bob).completes({ at: dave });
      await trace.expectInOrder(request('INVITE').from('scscf1').to('as3'), request('INVITE').from('as3').to('as1'));
    });

    await step('as1 hangs without closing its connections', () => lab.freeze('as1'));

    await step('as1 is silent, so as3 picks as2, and the S-CSCF sees no failure', clause, async () => {
      await carol.call(bob).completes({ at: dave });
      await trace.expectInOrder(request('INVITE').from('as3').to('as1'), ...as2Forwards('as3', bob, dave));
      await trace.expectCount(1, request('INVITE').from('scscf1').to('as'));
      await trace.expectNone(request('BYE').to('as3'));
    });

    await step("as3 passes Bob's next registration to as2", clause, async () => {
      await bob.register();
      const accepted = response(200, 'REGISTER', { To: containing(bob.impu) });
      await trace.expectInOrder(accepted.from('as2').to('as3'), accepted.from('as3').to('scscf1'));
    });
  },
};
