import { nodeNamed } from '@reims/runtime';
import { containing, request, response, type Scenario, srvResponse } from '../story/words.ts';
import { AS_POOL_LAB, as2Forwards, forwardAtAs1, servedBy } from './as-failover.ts';

const clause = 'TR 23.820 6.8';
const SERVICE = 'forwarding.example';
const SRV_NAME = `_sip._tcp.${SERVICE}`;

export const asFailoverDns: Scenario = {
  id: 'as-failover-dns',
  title: 'The S-CSCF picks another AS by DNS SRV',
  clause,
  ...AS_POOL_LAB,
  settings: { ...AS_POOL_LAB.settings, as: { aliases: [SERVICE] } },
  ownDns: true,

  async story({ step, phone, nameServer, lab, trace }) {
    const { port } = lab.config.sip;
    await nameServer(
      ['as1', 'as2'].flatMap((name, priority) => [
        { type: 'SRV', name: SRV_NAME, data: { priority, port, target: `${name}.${SERVICE}` } },
        { type: 'A', name: `${name}.${SERVICE}`, data: nodeNamed(lab.config, name).address },
      ]),
    );
    const bob = await phone('bob', servedBy({ server: `sip:${SERVICE};transport=tcp` }));
    const [carol, dave] = [await phone('carol'), await phone('dave')];
    const lookedUp = srvResponse({ name: SRV_NAME, targets: [`as1.${SERVICE}`, `as2.${SERVICE}`] }).to('scscf1');

    await step(
      "Bob's criterion names a service, and as1, first in DNS, forwards his calls to Dave",
      clause,
      async () => {
        for (const user of [bob, carol, dave]) await user.register();
        await forwardAtAs1(lab, bob, dave);
        await carol.call(bob).completes({ at: dave });
        await trace.expectInOrder(lookedUp, request('INVITE').from('scscf1').to('as1'));
        await trace.expectNone(request('INVITE').to('as2'));
      },
    );

    await step('as1 is killed', () => lab.kill('as1'));

    await step("The S-CSCF goes to the next SRV target, which reads Bob's forwarding over Sh", clause, async () => {
      await carol.call(bob).completes({ at: dave });
      await trace.expectInOrder(...as2Forwards('scscf1', bob, dave));
    });

    await step("as2 is told of Bob's next registration", clause, async () => {
      await bob.register();
      await trace.expect(response(200, 'REGISTER', { To: containing(bob.impu) }).from('as2'));
    });
  },
};
