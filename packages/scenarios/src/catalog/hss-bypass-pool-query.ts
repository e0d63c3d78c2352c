import { type Phone, request, response, type Scenario, saa, sar } from '../story/words.ts';
import { backupOf, HSS_BYPASS_LAB, marked } from './hss-bypass.ts';

export const hssBypassPoolQuery: Scenario = {
  id: 'hss-bypass-pool-query',
  title: 'With every HSS down, the I-CSCF asks the S-CSCFs who holds the user',
  clause: 'TR 29.866 6.4',
  ...HSS_BYPASS_LAB,
  nodes: [...HSS_BYPASS_LAB.nodes, 'scscf3'],
  settings: { nodes: { scscf3: { role: 'scscf', host: 33 } }, bypass: { poolQuery: true, poolBatch: 2 } },

  async story({ step, phone, lab, trace, naming }) {
    const alice = await phone('alice', { scscf: 'scscf1' });
    const bob = await phone('bob', { scscf: 'scscf3', auth: 'aka' });

    const query = ({ impu }: Phone) =>
      request('OPTIONS', marked(new RegExp(`^query;uri="${impu.replace('+', '\\+')}"`))).from('icscf1');

    /** The second batch goes only when all of the first have said 404. */
    const findsBob = async (holding: RegExp) => {
      for (const scscf of ['scscf1', 'scscf2'])
        await trace.expectInOrder(response(404, 'OPTIONS').from(scscf).answering(query(bob)), query(bob).to('scscf3'));
      return response(200, 'OPTIONS', { Contact: naming('scscf3'), ...marked(holding) }).answering(query(bob));
    };

    await step('Alice and Bob register, and Bob de-registers', async () => {
      for (const user of [alice, bob]) await user.register();
      await bob.deregister();
    });

    await step('The HSS is killed', () => lab.kill('hss1'));

    await step('Bob registers anew, at the S-CSCF that has kept his data', 'TR 29.866 6.4.1.3', async () => {
      await bob.reboot();
      await bob.register();
      await trace.whole.expect(sar({ impi: bob.impi, type: 'USER_DEREGISTRATION_STORE_SERVER_NAME' }));
      await trace.expectInOrder(
        await findsBob(/^unregistered$/),
        response(401, 'REGISTER', { 'Service-Route': naming('scscf3') }).to('pcscf1'),
        request('REGISTER', marked(/^serving;uri="sip:scscf3\./)).from('pcscf1'),
        response(200, 'REGISTER').to(bob),
      );
      await trace.expectCount(1, query(bob).to('scscf3'));
    });

    await step('A call for Bob finds scscf3 in the second batch', 'TR 29.866 6.4.1.5', async () => {
      await alice.call(bob).completes();
      await trace.expectInOrder(await findsBob(/^registered$/), request('INVITE').from('icscf1').to('scscf3'));
    });

    await step('A call for Alice finds scscf1 in the first, so scscf3 is not asked', 'TR 29.866 6.4.1.5', async () => {
      await bob.call(alice).completes();
      await trace.expect(response(200, 'OPTIONS').from('scscf1').answering(query(alice)));
      await trace.expectNone(query(alice).to('scscf3'));
    });

    await step('Alice de-registers. The HSS returns, and hears of both', 'TR 29.866 6.4.1.2', async () => {
      await alice.deregister();
      await lab.start('hss1');
      await trace.expect(backupOf(bob));
      await trace.expect(
        saa({ result: 'SUCCESS' }).answering(sar({ impi: alice.impi, type: 'USER_DEREGISTRATION_STORE_SERVER_NAME' })),
      );
    });
  },
};
