import { IDR_PCSCF_RESTORATION, SAR_PCSCF_RESTORATION } from '@reims/ims';
import {
  containing,
  gtpv2,
  idr,
  nas,
  type Phone,
  request,
  response,
  type Scenario,
  saa,
  sar,
  ulr,
} from '../story/words.ts';
import { callerOf, isRestoredByCall, PACKET_LAB, REACTIVATION, registersThrough } from './packet-access.ts';
import { hssTrigger } from './terminating-triggers.ts';

const CLAUSE = 'TS 23.380 5.4.2.1';
const INSTANCE = 'urn:uuid:0b7e5d1c-42a9-4f63-8d15-7c3e9a2b6f80';

const indication = ({ imsi }: Phone) => idr({ imsi, flags: IDR_PCSCF_RESTORATION });
const anyTrigger = sar({ flags: SAR_PCSCF_RESTORATION });

export const pcscfHssBased: Scenario = {
  id: 'pcscf-hss-based',
  title: 'A call finds the P-CSCF gone, and the HSS and the MME bring the UE back',
  clause: 'TS 23.380 5.4.2',
  ...PACKET_LAB,
  nodes: [...PACKET_LAB.nodes, 'sgsn1', 'mme2'],
  settings: {
    restoration: { hssBased: true },
    scscf: { restorationOngoingMs: 1500, restorationRetryAfterS: 2 },
    nodes: {
      sgsn1: { role: 'mme-stub', host: 72 },
      mme2: { role: 'mme-stub', host: 73, set: { restoration: { hssBased: false } } },
    },
  },

  async story(story) {
    const { step, phone, lab, trace, addressOf } = story;
    const impu = `sip:office@${lab.config.domain}`;
    const office = { impu, subscriber: { sets: [{ identities: [impu] }] } };
    const access = 'eutran';
    const bob = await phone('bob', { access, secondApn: 'internet' });
    const dave = await phone('dave', { access, auth: 'aka', idle: true });
    const erin = await phone('erin', { access });
    const mobile = await phone('mobile', { ...office, access });
    const desk = await phone('desk', { ...office, pcscfs: ['pcscf2'] });
    const frank = await phone('frank', { access, lacks: ['reactivation'] });
    const grace = await phone('grace', { access, mme: 'mme2' });
    const lte = await phone('heidi-lte', { access, instance: INSTANCE, regId: 1 });
    const wifi = await phone('heidi-wifi', { sameAs: lte, instance: INSTANCE, regId: 2, pcscfs: ['pcscf2'] });
    const ivan = await phone('ivan', { access: 's2b' });
    const carol = await callerOf(story);

    await step("Everyone registers: at pcscf1, but for Carol, the desk phone and Heidi's second flow", async () => {
      for (const user of [bob, dave, erin, mobile, desk, frank, grace, wifi, lte, ivan, carol]) await user.register();
      await erin.modem.activateIsr(addressOf('sgsn1'));
      await trace.expect(ulr({ imsi: erin.imsi }).from('sgsn1'));
    });

    await step('pcscf1 restarts with an empty memory', () => lab.restart('pcscf1'));

    await step(
      "Its 404 has Bob's IMS PDN connection released. He registers, and takes the next call",
      CLAUSE,
      async () => {
        await isRestoredByCall(carol, bob);
        await trace.expectInOrder(
          response(404, 'INVITE').from('pcscf1'),
          hssTrigger(bob),
          indication(bob).to('mme1'),
          nas('deactivateRequest', { cause: REACTIVATION }).to(bob),
          nas('pdnRequest', { apn: 'ims' }).from(bob),
          ...registersThrough(bob, 'pcscf2'),
        );
        await trace.expect(response(480, 'INVITE', { 'Retry-After': '2' }).to(carol));
      },
    );

    await step('pcscf1 is killed', () => lab.kill('pcscf1'));

    await step('Dave is idle and has one PDN connection, so he is paged and detached', CLAUSE, async () => {
      await isRestoredByCall(carol, dave);
      await trace.expectInOrder(
        hssTrigger(dave),
        indication(dave),
        nas('paging').to(dave),
        nas('detachRequest', { detachType: 'reattachRequired' }).to(dave),
        nas('attachRequest').from(dave),
        ...registersThrough(dave, 'pcscf2'),
      );
      await trace.expectNone(request('INVITE').to('pcscf1'));
    });

    await step('Erin has ISR: both nodes are told, and the one that hears her stops the paging', CLAUSE, async () => {
      await isRestoredByCall(carol, erin);
      for (const node of ['mme1', 'sgsn1']) await trace.expect(indication(erin).to(node));
      await trace.expect(gtpv2('stopPagingIndication', { imsi: erin.imsi }).from('sgsn1').to('mme1'));
    });

    await step(
      'The mobile shares its identity with a desk phone. That answers, and only the mobile is restored',
      CLAUSE,
      async () => {
        await carol.call(impu).completes({ at: desk });
        await mobile.movesTo('pcscf2');
        await trace.expectInOrder(hssTrigger(mobile, 'ADMINISTRATIVE_DEREGISTRATION'), indication(mobile));
        await trace.expectNone(sar({ impi: desk.impi }), request('REGISTER').from(desk));
      },
    );

    await step('Frank does not come back, so the ongoing timer registers him again as he was', CLAUSE, async () => {
      const { contact } = frank;
      await carol.call(frank).isRefused(480);
      const again = sar({
        impi: frank.impi,
        type: 'REGISTRATION',
        restoration: { contacts: [{ contact: containing(contact) }] },
      });
      await trace.expectInOrder(
        hssTrigger(frank),
        indication(frank),
        again,
        saa({ result: 'SUCCESS' }).answering(again),
      );
      await trace.expectNone(request('REGISTER').from(frank));
    });

    await step(
      "Grace's MME lacks the feature, so the HSS refuses, and she stays registered",
      'TS 23.380 5.4.2.3',
      async () => {
        for (let call = 0; call < 2; call++) await carol.call(grace).isRefused(480);
        await trace.expectCount(
          2,
          saa({ result: 'ERROR_SERVING_NODE_FEATURE_UNSUPPORTED' }).answering(hssTrigger(grace)),
        );
        await trace.expectNone(idr());
      },
    );

    await step('Heidi has another flow, which takes the call', 'TS 23.380 5.4.1', async () => {
      await carol.call(lte).completes({ at: wifi });
      await trace.expectNone(anyTrigger);
    });

    await step('Ivan is on WLAN, where this mechanism does not apply', 'TS 23.380 5.4.1', async () => {
      await carol.call(ivan).isRefused(480);
      await trace.expectNone(anyTrigger);
    });
  },
};
