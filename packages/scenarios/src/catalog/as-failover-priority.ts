import { containing, request, response, type Scenario } from '../story/words.ts';
import { AS_POOL_LAB, as2Forwards, forwardAtAs1, servedBy } from './as-failover.ts';

const clause = 'TR 23.820 6.5';

export const asFailoverPriority: Scenario = {
  id: 'as-failover-priority',
  title: 'The next AS of the filter criterion takes over',
  clause,
  ...AS_POOL_LAB,

  async story({ step, phone, server, lab, trace }) {
    const servers = { server: server('as1').uri, backupServers: [server('as2').uri] };
    const bob = await phone('bob', servedBy(servers));
    const erin = await phone('erin', servedBy({ ...servers, defaultHandling: 'SESSION_CONTINUED' }));
    const [carol, dave] = [await phone('carol'), await phone('dave')];

    await step(
      'Bob and Erin forward their calls to Dave, and as1, the first of their two servers, sees to it',
      async () => {
        for (const user of [bob, erin, carol, dave]) await user.register();
        for (const user of [bob, erin]) await forwardAtAs1(lab, user, dave);
        await carol.call(bob).completes({ at: dave });
        await trace.expect(request('INVITE').from('scscf1').to('as1'));
        await trace.expectNone(request('INVITE').to('as2'), request('REGISTER').to('as2'));
      },
    );

    await step('as1 hangs without closing its connections', () => lab.freeze('as1'));

    await step("as1 is silent, so as2 gets the call, and reads Bob's forwarding over Sh", clause, async () => {
      await carol.call(bob).completes({ at: dave });
      await trace.expectInOrder(request('INVITE').from('scscf1').to('as1'), ...as2Forwards('scscf1', bob, dave));
    });

    await step("as2 is told of Bob's next registration", clause, async () => {
      await bob.register();
      await trace.expect(response(200, 'REGISTER', { To: containing(bob.impu) }).from('as2'));
    });

    await step('as2 is killed too', () => lab.kill('as2'));

    await step(
      "Default handling: Erin's call goes on unforwarded, and Bob's is refused",
      'TS 24.229 5.4.3.3',
      async () => {
        await carol.call(erin).completes();
        await carol.call(bob).isRefused(500);
      },
    );
  },
};
