import {
  absent,
  lia,
  lir,
  type Phone,
  present,
  request,
  response,
  type Scenario,
  saa,
  sar,
  uda,
  udr,
} from '../story/words.ts';
import { criterionFor, FOR_CAPABILITIES, SCSCF_LAB_WITH_AS } from './scscf.ts';

export const scscfFailureAsOriginating: Scenario = {
  id: 'scscf-failure-as-originating',
  title: 'An AS acts for a user whose S-CSCF has failed',
  clause: 'TS 23.380 4.5.3',
  ...SCSCF_LAB_WITH_AS,

  async story({ step, phone, server, lab, trace, naming }) {
    const as1 = server('as1');
    const bob = await phone('bob', {
      scscf: 'scscf1',
      subscriber: { criteria: [criterionFor('ORIGINATING_REGISTERED', as1)] },
    });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const dave = await phone('dave', { scscf: 'scscf1' });
    const erin = await phone('erin', { scscf: 'scscf1' });

    const throughIcscf = (method: string, { impu, impi }: Phone) => [
      request(method, { Route: /;orig>$/ })
        .from('as1')
        .to('icscf'),
      lia({ serverName: naming('scscf1') }).answering(lir({ impu, originating: present, type: absent })),
      lia({ serverName: absent }).answering(lir({ impu, originating: present, type: FOR_CAPABILITIES })),
      request(method, { Route: /;orig>$/ })
        .from('icscf')
        .to('scscf2'),
      saa({ result: 'ERROR_IN_ASSIGNMENT_TYPE', restoration: [{ impi }] }).answering(
        sar({ type: 'UNREGISTERED_USER', impus: [impu] }).from('scscf2'),
      ),
    ];

    await step("Bob, Dave and Erin register at scscf1, and as1 is told of Bob's registration", async () => {
      for (const user of [bob, dave, erin, carol]) await user.register();
      await trace.expect(response(200, 'REGISTER', { Contact: naming('scscf1') }).from('as1'));
    });

    await step('scscf1 hangs without closing its connections', () => lab.freeze('scscf1'));

    await step("as1's call for Bob times out, and completes through the I-CSCF", 'TS 23.380 4.5.3', async () => {
      await as1.callsFor(bob, carol);
      await trace.expectInOrder(request('INVITE').from('as1').to('scscf1'), ...throughIcscf('INVITE', bob));
      await trace.expectNone(response(present).from('scscf1').to('as1').answering(request('INVITE')));
    });

    await step('For Dave, as1 learns the failed S-CSCF over Sh, and recovers likewise', 'TS 23.380 4.5.3', async () => {
      await as1.writesFor(dave, carol, 'From Dave');
      await trace.expectInOrder(
        uda({ userData: naming('scscf1') }).answering(udr({ user: { impu: dave.impu }, references: ['S-CSCFName'] })),
        ...throughIcscf('MESSAGE', dave),
      );
    });

    await step('For Erin, as1 goes to the I-CSCF from the start', 'TS 23.380 4.5.3', async () => {
      await as1.writesFor(erin, carol, 'From Erin', { through: 'icscf' });
      await trace.expectInOrder(...throughIcscf('MESSAGE', erin));
      await trace.expectNone(udr());
    });
  },
};
