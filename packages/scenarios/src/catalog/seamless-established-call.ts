import { request, response, type Scenario } from '../story/words.ts';
import { SEAMLESS_LAB, softphone } from './seamless.ts';

export const seamlessEstablishedCall: Scenario = {
  id: 'seamless-established-call',
  title: 'A call goes on although its S-CSCF has died',
  ...SEAMLESS_LAB,
  withoutRestoration: { seamless: { dialogs: false } },

  async story({ step, phone, lab, trace }) {
    const alice = await phone('alice', softphone('pcscf1', 'scscf1'));
    const bob = await phone('bob', softphone('pcscf2', 'scscf1'));
    const carol = await phone('carol', softphone('pcscf2', 'scscf2', { autoAnswer: false }));
    const standIn = { Route: /<sip:dlg-[^>]*;stand-in>/ };

    const [first, second] = await step('Alice has two calls with Bob, all at scscf1', async () => {
      for (const each of [alice, bob, carol]) await each.register();
      return [await alice.call(bob).isAnswered(), await alice.call(bob).isAnswered()] as const;
    });

    await step('scscf1 is killed', () => lab.kill('scscf1'));

    await step('Each of them sends a re-INVITE and its ACK, and scscf2 stands in', async () => {
      await first.isRenegotiatedBy(alice);
      await trace.expectInOrder(
        request('INVITE', standIn).from('pcscf1').to('scscf2'),
        response(200, 'INVITE').to(alice),
        request('ACK').to(bob),
      );
      await first.isRenegotiatedBy(bob);
      await trace.expectInOrder(request('INVITE', standIn).from('pcscf2').to('scscf2'), request('ACK').to(alice));
    });

    await step('Each of them ends a call', async () => {
      await first.isEndedBy(alice);
      await second.isEndedBy(bob);
      await trace.expectCount(2, request('BYE', standIn).to('scscf2'));
    });

    const [attempt, incoming] = await step('scscf1 returns, and Alice rings Carol through both S-CSCFs', async () => {
      await lab.start('scscf1');
      await alice.register();
      const dialled = alice.call(carol);
      await dialled.rings();
      return [dialled, await carol.rings()] as const;
    });

    await step("Carol's S-CSCF hangs, and her 200 goes into it. The INVITE comes again, and is joined", async () => {
      await lab.freeze('scscf2');
      void incoming.answer();
      const call = await attempt.isAnswered();
      await trace.expectInOrder(
        response(200, 'INVITE').from('pcscf2').to('scscf2'),
        request('INVITE').from('scscf1').to('pcscf2'),
        response(200, 'INVITE').from('pcscf2').to('scscf1'),
      );
      await trace.expectNone(request('INVITE').to(carol));
      await call.isEndedBy(carol);
    });
  },
};
