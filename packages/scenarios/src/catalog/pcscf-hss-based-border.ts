import { idr, nas, present, request, response, type Scenario } from '../story/words.ts';
import { callerOf, isRestoredByCall, PACKET_LAB, registersThrough } from './packet-access.ts';
import { BORDER, BORDER_NODES, hssTrigger } from './terminating-triggers.ts';

const CLAUSE = 'TS 23.380 5.4.2.2.3';

export const pcscfHssBasedBorder: Scenario = {
  id: 'pcscf-hss-based-border',
  title: 'An IBCF or ATCF sees the P-CSCF fail, and tells the S-CSCF',
  clause: CLAUSE,
  ...PACKET_LAB,
  nodes: BORDER_NODES,
  settings: { ...BORDER, restoration: { hssBased: true } },

  async story(story) {
    const { step, phone, lab, trace, naming } = story;
    const bob = await phone('bob', { access: 'eutran' });
    const dave = await phone('dave', { access: 'utran' });
    const carol = await callerOf(story);

    await step('Bob and Dave register at pcscf1. ibcf1 is on the way of each registration and call', async () => {
      for (const user of [bob, dave, carol]) await user.register();
      await carol.call(bob).completes();
      const ibcf = naming('ibcf1');
      await trace.expectInOrder(
        response(200, 'REGISTER', { Path: ibcf, 'Service-Route': ibcf }).to(bob),
        request('INVITE', { 'Record-Route': ibcf }).to(bob),
        request('BYE').from('ibcf1').to('pcscf1'),
      );
    });

    await step('pcscf1 hangs without closing its connections', () => lab.freeze('pcscf1'));

    await step('ibcf1 meets silence and reports it. Bob is restored through the HSS', CLAUSE, async () => {
      await isRestoredByCall(carol, bob);
      await trace.expectInOrder(
        request('INVITE').from('scscf1').to('ibcf1'),
        response(504, 'INVITE', { 'Restoration-Info': 'noresponse' }).from('ibcf1').to('scscf1'),
        hssTrigger(bob),
        idr({ imsi: bob.imsi }),
        nas('detachRequest').to(bob),
        ...registersThrough(bob, 'pcscf2'),
      );
      await trace.expect(response(480, 'INVITE').to(carol));
      await trace.expectNone(response(present, 'INVITE', { 'Restoration-Info': present }).to(carol));
    });

    await step('pcscf1 restarts', () => lab.restart('pcscf1'));

    await step('ibcf1 passes its 404 on, and Dave is restored too', 'TS 23.380 5.4.2.2.1', async () => {
      await isRestoredByCall(carol, dave);
      await trace.expectInOrder(
        response(404, 'INVITE').from('pcscf1').to('ibcf1'),
        response(404, 'INVITE').from('ibcf1').to('scscf1'),
        hssTrigger(dave),
        nas('deactivateRequest').to(dave),
        ...registersThrough(dave, 'pcscf2'),
      );
    });
  },
};
