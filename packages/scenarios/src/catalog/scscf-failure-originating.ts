import { type Phone, request, response, type Scenario, sar, uar } from '../story/words.ts';
import { FOR_CAPABILITIES, restoration504, SCSCF_LAB } from './scscf.ts';

export const scscfFailureOriginating: Scenario = {
  id: 'scscf-failure-originating',
  title: 'A user calls out although the S-CSCF has failed',
  clause: 'TS 23.380 4.4.3; TR 23.820 6.2',
  ...SCSCF_LAB,
  nodes: [...SCSCF_LAB.nodes, 'pcscf2'],

  async story({ step, phone, lab, trace, naming }) {
    const bob = await phone('bob', { scscf: 'scscf1', auth: 'aka' });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const dave = await phone('dave', { scscf: 'scscf1', transport: 'tcp' });

    const callsCarol = async (caller: Phone) => {
      await caller.call(carol).completes();
      await trace.expectInOrder(
        request('INVITE', { Route: naming('scscf1') })
          .from(caller)
          .to('pcscf1'),
        restoration504(naming('pcscf1')).from('pcscf1').to(caller),
        request('REGISTER').from(caller).to('pcscf2'),
        uar({ impi: caller.impi, type: FOR_CAPABILITIES }),
        response(200, 'REGISTER', { 'Service-Route': naming('scscf2') }).to(caller),
        request('INVITE').from('pcscf2').to('scscf2'),
      );
    };

    await step('Bob registers at scscf1, and Carol at scscf2', async () => {
      await bob.register();
      await carol.register();
      await trace.expect(sar({ impi: bob.impi, type: 'REGISTRATION' }).from('scscf1'));
    });

    await step('scscf1 is killed', () => lab.kill('scscf1'));

    await step("Bob's call gets the P-CSCF's 504; he registers, and the retry completes", 'TS 23.380 4.4.3', () =>
      callsCarol(bob),
    );

    await step('scscf1 returns, takes Dave, and then hangs without closing its connections', async () => {
      await lab.start('scscf1');
      await dave.register();
      await lab.freeze('scscf1');
    });

    await step("Dave's call meets silence, and recovers in the same way", 'TR 23.820 6.2', () => callsCarol(dave));
  },
};
