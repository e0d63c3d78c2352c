import { ccr, gtpv2, items, nas, request, type Scenario, sar } from '../story/words.ts';
import { callerOf, PACKET_LAB, PCO_UPDATE, registersThrough, registersWithPgw } from './packet-access.ts';

const UPDATES_PER_SECOND = 4;

export const pcscfPcoUpdate: Scenario = {
  id: 'pcscf-pco-update',
  title: 'The PGW sends a new P-CSCF list to the UEs of one that fails',
  clause: 'TS 23.380 5.1.2',
  ...PACKET_LAB,
  settings: { restoration: PCO_UPDATE, pgw: { updatesPerSecond: UPDATES_PER_SECOND } },

  async story(story) {
    const { step, phone, lab, trace, addressOf } = story;
    const bob = await phone('bob', { access: 'eutran', auth: 'aka' });
    const erin = await phone('erin', { access: 'eutran', idle: true });
    const frank = await phone('frank', { access: 'eutran', lacks: ['pcoUpdate'] });
    const dave = await phone('dave', { access: 'eutran', pcscfs: ['pcscf2'] });
    const carol = await callerOf(story);

    await step('Bob gets his P-CSCFs by PCO, and the PGW learns which he uses', 'TS 23.380 5.1.2', async () => {
      await registersWithPgw(story, bob);
      const pco = { pcscfs: [addressOf('pcscf1'), addressOf('pcscf2')] };
      await trace.expectInOrder(
        gtpv2('createSessionRequest', { imsi: bob.imsi, pco: { wantsPcscfs: true } }),
        ccr({ type: 'INITIAL_REQUEST', address: bob.address }),
        gtpv2('createSessionResponse', { cause: 'accepted', address: bob.address, pco }),
        nas('pdnAccept', { pco }).to(bob),
        request('REGISTER', { 'P-Access-Network-Info': /^3GPP-E-UTRAN/ })
          .from(bob)
          .to('pcscf1'),
      );
    });

    await step('Erin and Frank register at pcscf1 too, and Dave and Carol at pcscf2', async () => {
      for (const user of [erin, frank, dave]) await registersWithPgw(story, user);
      await carol.register();
    });

    await step('pcscf1 is killed, and its UEs are told at the set pace', 'TS 23.380 5.1.2', async () => {
      await lab.kill('pcscf1');
      await bob.movesTo('pcscf2');
      await erin.movesTo('pcscf2');
      const pco = { pcscfs: [addressOf('pcscf2')] };
      const update = gtpv2('updateBearerRequest', { bearer: { pco } });
      await trace.expectInOrder(
        update,
        nas('modifyRequest', { pco }).to(bob),
        nas('modifyAccept').from(bob),
        ...registersThrough(bob, 'pcscf2'),
      );
      await trace.expectInOrder(
        nas('paging').to(erin),
        nas('serviceRequest').from(erin),
        nas('modifyRequest').to(erin),
      );
      await trace.expectCount(3, gtpv2('updateBearerResponse', { cause: 'accepted' }));
      await trace.expectCount(3, gtpv2('updateBearerRequest', { bearer: { pco: { pcscfs: items(1) } } }));
      // Three updates are two intervals apart. Half of one is allowed for a late start.
      await trace.expectSpread(1500 / UPDATES_PER_SECOND, update);
      await trace.expectNone(nas('modifyRequest').to(dave), nas('paging').to(dave), request('REGISTER').from(dave));
      await trace.expectNone(gtpv2('deleteBearerRequest'), gtpv2('createSessionRequest'), sar({ flags: 1 }));
    });

    await step('Calls reach Bob and Dave, but not Frank, whose phone ignores the list', 'TS 23.380 5.1.2', async () => {
      await carol.call(bob).completes();
      await carol.call(dave).completes();
      await carol.call(frank).isRefused();
    });
  },
};
