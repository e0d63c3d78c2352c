import { absent, lia, lir, type Phone, present, request, response, type Scenario, saa, sar } from '../story/words.ts';
import { criterionFor, FOR_CAPABILITIES, SCSCF_LAB_WITH_AS } from './scscf.ts';

export const scscfUnregisteredUser: Scenario = {
  id: 'scscf-unregistered-user',
  title: "An unregistered user's services survive the failure of their S-CSCF",
  clause: 'TR 23.820 6.2A, 6.2B',
  ...SCSCF_LAB_WITH_AS,
  settings: { nodes: { scscf2: { set: { scscf: { unregisteredIdleS: 1 } } } } },

  async story({ step, phone, server, lab, trace, naming }) {
    const as1 = server('as1');
    const away = { scscf: 'scscf1', subscriber: { criteria: [criterionFor('TERMINATING_UNREGISTERED', as1)] } };
    const bob = await phone('bob', away);
    const dave = await phone('dave', away);
    const carol = await phone('carol', { scscf: 'scscf2' });

    const answeredThrough = (scscf: string) => [
      saa({ result: 'SUCCESS', userData: present, restoration: absent }).answering(
        sar({ type: 'UNREGISTERED_USER', impus: [bob.impu] }).from(scscf),
      ),
      request('INVITE', { 'P-Served-User': /sescase=term;regstate=unreg/ })
        .from(scscf)
        .to('as1'),
      response(200, 'INVITE').from('as1'),
    ];
    const letGo = ({ impu }: Phone) =>
      saa({ result: 'SUCCESS' }).answering(sar({ type: 'TIMEOUT_DEREGISTRATION', impus: [impu] }).from('scscf2'));

    await step('Bob and Dave are not registered, so as1 answers for them, through scscf1', async () => {
      await carol.register();
      await carol.call(bob.impu).completes();
      await carol.message(dave.impu, 'Where is Bob?');
      await trace.expectInOrder(...answeredThrough('scscf1'), request('MESSAGE').from('scscf1').to('as1'));
    });

    await step('scscf1 is killed', () => lab.kill('scscf1'));

    const call = await step("Carol's next call to Bob reaches as1 through scscf2", 'TR 23.820 6.2B', async () => {
      const answered = await carol.call(bob.impu).isAnswered();
      await trace.expectInOrder(
        lia({ serverName: naming('scscf1') }).answering(lir({ impu: bob.impu })),
        lia({ serverName: absent }).answering(lir({ impu: bob.impu, type: FOR_CAPABILITIES })),
        ...answeredThrough('scscf2'),
      );
      return answered;
    });

    await step('as1 acts for Dave, which moves him too', 'TR 23.820 6.2B', async () => {
      await as1.writesFor(dave, carol, 'Bob is away');
      await trace.expectInOrder(
        request('MESSAGE').from('as1').to('icscf'),
        lir({ impu: dave.impu, originating: present, type: FOR_CAPABILITIES }),
        saa({ result: 'SUCCESS', restoration: absent }).answering(sar({ impus: [dave.impu] }).from('scscf2')),
      );
    });

    await step('Dave is idle, and is de-registered. Bob is in a call, and is not', 'TR 23.820 6.2A', async () => {
      await trace.whole.expect(letGo(dave));
      await trace.whole.expectNone(letGo(bob));
    });

    await step('The call ends, and Bob is de-registered too', 'TR 23.820 6.2A', async () => {
      await call.hangUp();
      await trace.expectInOrder(request('BYE').to('as1'), letGo(bob));
    });

    await step('The HSS names no S-CSCF for Bob now, so no failure can cost him a call', async () => {
      await carol.call(bob.impu).completes();
      await trace.expect(
        lia({ result: 'UNREGISTERED_SERVICE', serverName: absent }).answering(lir({ impu: bob.impu })),
      );
    });
  },
};
