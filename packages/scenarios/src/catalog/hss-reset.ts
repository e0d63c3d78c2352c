import { containing, ppr, present, request, response, rsa, rsr, type Scenario, saa, sar } from '../story/words.ts';
import { SCSCF_LAB } from './scscf.ts';

export const hssReset: Scenario = {
  id: 'hss-reset',
  title: 'The S-CSCFs confirm their users at an HSS that has lost its temporary data',
  clause: 'TR 23.820 6.6.2',
  nodes: SCSCF_LAB.nodes,
  // The name check would find the users too, and so hide whether the Reset works.
  settings: { restoration: { hssNameCheck: false } },
  withoutRestoration: { restoration: { hssReset: false } },

  async story({ step, phone, lab, trace, meanwhile }) {
    const bob = await phone('bob', { scscf: 'scscf1', auth: 'aka' });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const dave = await phone('dave', { scscf: 'scscf1' });
    const confirmation = ({ impi, contact }: typeof bob) =>
      sar({
        impi,
        type: 'RE_REGISTRATION',
        userDataAvailable: 'USER_DATA_NOT_AVAILABLE',
        restoration: { contacts: [{ contact: containing(contact) }] },
      });

    await step('Bob and Dave register at scscf1, and Carol at scscf2', async () => {
      for (const each of [bob, dave, carol]) await each.register();
      await carol.call(bob).completes();
    });

    await step('hss1 loses its temporary data', () => lab.resetHss('hss1'));

    await step("Carol's re-registration and Bob's call confirm each of them", 'TR 23.820 6.6.2', async () => {
      await meanwhile(() => carol.register());
      await meanwhile(() => bob.call(carol).completes());
      await carol.call(bob).completes();
      for (const scscf of ['scscf1', 'scscf2'])
        await trace.whole.expect(rsa({ result: 'SUCCESS' }).from(scscf).answering(rsr().from('hss1')));
      const confirmed = saa({ result: 'SUCCESS', userData: present });
      await trace.expectInOrder(
        request('REGISTER').to('scscf2'),
        confirmed.to('scscf2').answering(confirmation(carol)),
        response(200, 'REGISTER').to(carol),
        request('INVITE').from('pcscf').to('scscf1'),
        confirmed.to('scscf1').answering(confirmation(bob)),
        request('INVITE').from('scscf1').to('icscf'),
      );
      await trace.whole.expectNone(ppr());
    });

    await step('Dave has been idle, and is confirmed only now that he writes', 'TR 23.820 6.6.2', async () => {
      await trace.whole.expectNone(confirmation(dave));
      await dave.message(bob, 'Still here');
      await trace.expectCount(1, confirmation(dave));
    });

    await step('Once confirmed, users cause no further SAR', async () => {
      await bob.call(dave).completes();
      await trace.expectNone(sar());
    });
  },
};
