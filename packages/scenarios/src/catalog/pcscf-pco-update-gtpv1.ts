import { ccr, gtpv1, items, nas, request, type Scenario } from '../story/words.ts';
import { callerOf, PACKET_LAB, PCO_UPDATE, registersThrough, registersWithPgw } from './packet-access.ts';

const UPDATES_PER_SECOND = 2;

export const pcscfPcoUpdateGtpv1: Scenario = {
  id: 'pcscf-pco-update-gtpv1',
  title: 'The GGSN sends a new P-CSCF list through the SGSN',
  clause: 'TS 23.380 5.1.2',
  ...PACKET_LAB,
  settings: { restoration: PCO_UPDATE, pgw: { updatesPerSecond: UPDATES_PER_SECOND } },

  async story(story) {
    const { step, phone, lab, trace, addressOf } = story;
    const bob = await phone('bob', { access: 'utran' });
    const erin = await phone('erin', { access: 'utran', idle: true });
    const dave = await phone('dave', { access: 'utran', pcscfs: ['pcscf2'] });
    const carol = await callerOf(story);

    await step('Bob activates a PDP context, and the GGSN learns his P-CSCF', 'TS 23.380 5.1.2', async () => {
      await registersWithPgw(story, bob);
      await trace.expectInOrder(
        gtpv1('createPdpRequest', { imsi: bob.imsi, pco: { wantsPcscfs: true } }),
        ccr({ type: 'INITIAL_REQUEST', ipCanType: '3GPP-GPRS' }),
        gtpv1('createPdpResponse', { cause: 'accepted', pco: { pcscfs: [addressOf('pcscf1'), addressOf('pcscf2')] } }),
        request('REGISTER', { 'P-Access-Network-Info': /^3GPP-UTRAN/ })
          .from(bob)
          .to('pcscf1'),
      );
    });

    await step('Erin registers at pcscf1 too, and Dave and Carol at pcscf2', async () => {
      for (const user of [erin, dave]) await registersWithPgw(story, user);
      await carol.register();
    });

    await step('pcscf1 is killed, and its UEs are told at the set pace', 'TS 23.380 5.1.2', async () => {
      await lab.kill('pcscf1');
      await bob.movesTo('pcscf2');
      await erin.movesTo('pcscf2');
      const pco = { pcscfs: [addressOf('pcscf2')] };
      const update = gtpv1('updatePdpRequest', { pco: { pcscfs: items(1) } }).from('pgw1');
      await trace.expectInOrder(
        update,
        nas('modifyRequest', { access: 'utran', pco }).to(bob),
        ...registersThrough(bob, 'pcscf2'),
      );
      await trace.expectInOrder(nas('paging').to(erin), nas('modifyRequest', { pco }).to(erin));
      await trace.expectCount(2, gtpv1('updatePdpResponse', { cause: 'accepted' }));
      await trace.expectSpread(500 / UPDATES_PER_SECOND, update);
      await trace.expectNone(nas('modifyRequest').to(dave), request('REGISTER').from(dave), gtpv1('deletePdpRequest'));
    });

    await step("Carol's call to Bob completes", () => carol.call(bob).completes());
  },
};
