import { lia, lir, mar, type Phone, ppa, ppr, present, request, type Scenario, sar, uaa, uar } from '../story/words.ts';
import { SCSCF_LAB } from './scscf.ts';

const check = ({ impi }: Phone) => ppr({ impi, userData: present, associated: { impis: [impi] } }).from('hss1');

export const hssNameCheck: Scenario = {
  id: 'hss-name-check',
  title: 'An HSS that has lost the S-CSCF names asks the S-CSCFs for them',
  clause: 'TR 23.820 6.6.3, 6.6.4',
  nodes: SCSCF_LAB.nodes,
  withoutRestoration: { restoration: { hssNameCheck: false } },

  async story({ step, phone, lab, trace, naming }) {
    const bob = await phone('bob', { scscf: 'scscf1' });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const dave = await phone('dave', { scscf: 'scscf2' });
    const tablet = await phone('dave-tablet', { sameAs: dave });
    const erin = await phone('erin', { scscf: 'scscf1' });

    await step('Bob registers at scscf1, and Carol and Dave at scscf2', async () => {
      for (const each of [bob, carol, dave]) await each.register();
      await carol.call(bob).completes();
    });

    await step('hss1 loses its temporary data', () => lab.resetHss('hss1'));

    await step("A PPR to each S-CSCF finds Bob's, and Carol's call completes", 'TR 23.820 6.6.4', async () => {
      await carol.call(bob).completes();
      const found = lia({ result: 'SUCCESS', serverName: naming('scscf1') });
      await trace.expectInOrder(
        lir({ impu: bob.impu }),
        ppa({ result: 'SUCCESS' }).from('scscf1').answering(check(bob)),
        found,
        request('INVITE', { uri: bob.contact }).from('scscf1'),
      );
      await trace.expectInOrder(ppa({ result: 'ERROR_USER_UNKNOWN' }).from('scscf2').answering(check(bob)), found);
    });

    await step("Dave's second device goes to the S-CSCF that serves his first", 'TR 23.820 6.6.4', async () => {
      await tablet.register();
      await trace.expectInOrder(
        uar({ impi: dave.impi }),
        ppa({ result: 'SUCCESS' }).from('scscf2').answering(check(dave)),
        uaa({ result: 'SUBSEQUENT_REGISTRATION', serverName: naming('scscf2') }),
      );
      await trace.expectNone(uaa({ result: 'FIRST_REGISTRATION' }), mar().from('scscf1'), sar().from('scscf1'));
    });

    await step('No S-CSCF serves Erin, so the I-CSCF may choose one', 'TR 23.820 6.6.4', async () => {
      await erin.register();
      const free = uaa({ result: 'FIRST_REGISTRATION', capabilities: present });
      for (const scscf of ['scscf1', 'scscf2'])
        await trace.expectInOrder(ppa({ result: 'ERROR_USER_UNKNOWN' }).from(scscf).answering(check(erin)), free);
    });

    await step('With the names set, the flags are clear', 'TR 23.820 6.6.3', async () => {
      await erin.call(bob).completes();
      await bob.call(carol).completes();
      await trace.expectNone(ppr());
    });
  },
};
