import { containing, lir, request, response, type Scenario } from '../story/words.ts';
import { criterionFor, FOR_CAPABILITIES } from './scscf.ts';
import { SEAMLESS_LAB, softphone } from './seamless.ts';

export const seamlessOriginating: Scenario = {
  id: 'seamless-originating',
  title: 'A UA that ignores the 504 calls out although its S-CSCF has failed',
  ...SEAMLESS_LAB,
  nodes: [...SEAMLESS_LAB.nodes, 'as1'],
  withoutRestoration: { seamless: { originating: false } },

  async story({ step, phone, lab, trace, naming, server }) {
    const subscriber = { criteria: [criterionFor('ORIGINATING_REGISTERED', server('as1'))] };
    const bob = await phone('bob', softphone('pcscf1', 'scscf1', { subscriber }));
    const dave = await phone('dave', softphone('pcscf1', 'scscf1', { auth: 'aka', transport: 'tcp' }));
    const carol = await phone('carol', softphone('pcscf2', 'scscf2'));

    await step('Bob, who has an originating service, registers at scscf1, and Carol at scscf2', async () => {
      await bob.register();
      await carol.register();
    });

    await step('scscf1 is killed', () => lab.kill('scscf1'));

    await step("Bob's call goes through the I-CSCF, with his service and his identity", async () => {
      await bob.call(carol).completes();
      await trace.expectInOrder(
        request('INVITE', { Route: containing(';orig') })
          .from('pcscf1')
          .to('icscf1'),
        lir({ impu: bob.impu, type: FOR_CAPABILITIES }),
        request('INVITE', { 'P-Served-User': containing('sescase=orig;regstate=reg') })
          .from('scscf2')
          .to('as1'),
        request('INVITE', { 'P-Asserted-Identity': containing(bob.impu) }).to(carol),
      );
      await trace.expectNone(response(504).to(bob), request('REGISTER').from(bob));
      await trace.expect(response(200, 'SUBSCRIBE').from('scscf2').to('pcscf1'));
    });

    await step('His next call goes straight to scscf2, and he refreshes and de-registers there', async () => {
      await bob.call(carol).completes();
      await trace.expectNone(request('INVITE').from('pcscf1').to('icscf1'));
      await bob.register();
      await trace.expect(response(200, 'REGISTER', { 'Service-Route': naming('scscf2') }).to(bob));
      await bob.deregister();
    });

    await step('scscf1 returns, takes Dave, and then hangs without closing its connections', async () => {
      await lab.start('scscf1');
      await dave.register();
      await lab.freeze('scscf1');
    });

    await step("Dave's call meets silence, and goes the same way", async () => {
      await dave.call(carol).completes();
      await trace.expectInOrder(
        request('INVITE').from('pcscf1').to('icscf1'),
        request('INVITE').from('icscf1').to('scscf2'),
      );
    });
  },
};
