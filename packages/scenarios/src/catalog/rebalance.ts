import { failure, type Phone, request, response, type Scenario, saa, sar } from '../story/words.ts';
import { SCSCF_LAB } from './scscf.ts';

const USERS_PER_SECOND = 5;
/** Three users move each time. The first may have been slow, and so closer to the second than the pace is. */
const LEAST_SPREAD_MS = 0.9 * (1000 / USERS_PER_SECOND);

export const rebalance: Scenario = {
  id: 'rebalance',
  title: 'An S-CSCF that returns wins its share back, and another is emptied with no lost call',
  clause: 'TR 23.820 4.7, 4.8',
  nodes: SCSCF_LAB.nodes,
  settings: {
    rebalance: { enabled: true, usersPerSecond: USERS_PER_SECOND, intervalMs: 200, retryMs: 500, graceMs: 300 },
    hss: { reassignmentHoldMs: 100 },
  },
  withoutRestoration: { rebalance: { enabled: false } },

  async story({ step, phone, lab, trace, meanwhile, naming }) {
    const at = (scscf: string, name: string) => phone(name, { scscf });
    // Like SIPp, these two hear no NOTIFY, never register again by themselves, and make nothing of a 504.
    const plainAt = (scscf: string, name: string) => phone(name, { scscf, subscribe: false, obeys504: false });
    const [pat, bob, carol] = [await plainAt('scscf1', 'pat'), await at('scscf1', 'bob'), await at('scscf1', 'carol')];
    const [sam, dave, erin] = [await plainAt('scscf2', 'sam'), await at('scscf2', 'dave'), await at('scscf2', 'erin')];
    const restoredAtScscf1 = ({ impi }: Phone) =>
      saa({ result: 'ERROR_IN_ASSIGNMENT_TYPE', restoration: [{ impi }] }).to('scscf1');
    const takeover = sar({ type: 'UNREGISTERED_USER' }).from('scscf1');

    async function moveGradually(plain: Phone, ...others: Phone[]) {
      for (const user of others) await user.registersAgain();
      for (const user of [plain, ...others]) await trace.expect(restoredAtScscf1(user));
      for (const user of others)
        await trace.expect(response(200, 'REGISTER', { 'Service-Route': naming('scscf1') }).to(user));
      await trace.expectCount(3, takeover);
      await trace.expectSpread(LEAST_SPREAD_MS, takeover);
      await trace.expectNone(request('REGISTER').from(plain));
    }

    await step('Three users register at each S-CSCF', async () => {
      for (const user of [pat, sam, bob, dave, carol, erin]) await user.register();
    });

    await step('scscf1 is killed, and its users end up at scscf2', 'TS 23.380 4.2.2', async () => {
      await lab.kill('scscf1');
      for (const user of [pat, bob, carol]) await meanwhile(() => user.register());
    });

    await step('scscf1 returns, and is handed its three users back, one by one', 'TR 23.820 4.7, 4.8', async () => {
      await lab.start('scscf1');
      await moveGradually(pat, bob, carol);
    });

    const call = await step('Pat, whose UA noticed nothing, is called and calls through scscf1', async () => {
      await erin.call(pat).completes();
      const conversation = await pat.call(dave).isAnswered();
      await trace.expectInOrder(
        request('INVITE').from('scscf1').to('pcscf1'),
        request('INVITE').from('pcscf1').to('scscf1'),
      );
      return conversation;
    });

    await step('scscf2 is drained during that call: its users move, one by one', 'TR 23.820 4.7, 4.8', async () => {
      await lab.drain('scscf2');
      await moveGradually(sam, dave, erin);
    });

    await step('A new user who would prefer scscf2 is given scscf1', async () => {
      const frank = await at('scscf2', 'frank');
      await frank.register();
      await trace.expect(response(200, 'REGISTER', { 'Service-Route': naming('scscf1') }).to(frank));
    });

    await step('The call still runs through scscf2, which may be stopped only once it is over', async () => {
      await lab.drainHasOnlyCallsLeft('scscf2');
      await call.hold();
      await call.hangUp();
      await trace.expect(request('BYE').from('scscf2'));
      await lab.drainEnds('scscf2');
    });

    await step("scscf2 is killed, and nobody's call fails, not even Sam's", 'TR 23.820 4.8', async () => {
      await lab.kill('scscf2');
      await sam.call(erin).completes();
      await dave.call(sam).completes();
      await trace.whole.expectNone(response(failure, 'INVITE').to('ue'));
    });
  },
};
