import {
  absent,
  failure,
  not,
  type Phone,
  request,
  response,
  type Scenario,
  saa,
  sar,
  uaa,
  uar,
} from '../story/words.ts';
import { FOR_CAPABILITIES, SCSCF_LAB } from './scscf.ts';

export const scscfFailureRegister: Scenario = {
  id: 'scscf-failure-register',
  title: 'Registrations move to another S-CSCF when theirs has failed',
  clause: 'TS 23.380 4.2.2',
  ...SCSCF_LAB,

  async story({ step, phone, lab, trace, naming }) {
    const alice = await phone('alice', { scscf: 'scscf1', auth: 'aka' });
    const bob = await phone('bob', { scscf: 'scscf1' });
    const carol = await phone('carol', { scscf: 'scscf1', transport: 'tcp' });

    /** The HSS names the dead S-CSCF, so the I-CSCF asks for capabilities and picks the other. */
    const reselection = ({ impi }: Phone) => [
      uaa({ serverName: naming('scscf1') }).answering(uar({ impi, type: not(FOR_CAPABILITIES) })),
      uaa({ serverName: absent, result: 'SUCCESS' }).answering(uar({ impi, type: FOR_CAPABILITIES })),
      request('REGISTER').from('icscf').to('scscf2'),
    ];

    await step('Alice, Bob and Carol register at scscf1', async () => {
      for (const user of [alice, bob, carol]) await user.register();
      await trace.expectCount(3, sar({ type: 'REGISTRATION' }).from('scscf1'));
    });

    await step('scscf1 is killed', () => lab.kill('scscf1'));

    await step(
      "Bob's re-registration reaches scscf2, which treats it as an initial one",
      'TS 23.380 4.2.2',
      async () => {
        await bob.register();
        await trace.expectInOrder(
          ...reselection(bob),
          response(401, 'REGISTER').from('scscf2'),
          saa({ result: 'SUCCESS' }).answering(sar({ impi: bob.impi, serverName: naming('scscf2') })),
          response(200, 'REGISTER', { 'Service-Route': naming('scscf2') }).to(bob),
        );
        // After a refusal the phone would have started over, and hidden it.
        await trace.expectNone(response(failure, 'REGISTER').to(bob));
      },
    );

    await step("Alice's phone reboots, and its initial registration reaches scscf2", 'TS 23.380 4.2.2', async () => {
      await alice.reboot();
      await alice.register();
      await trace.expectInOrder(
        ...reselection(alice),
        saa({ result: 'SUCCESS' }).answering(sar({ impi: alice.impi, serverName: naming('scscf2') })),
        response(200, 'REGISTER', { 'Service-Route': naming('scscf2') }).to(alice),
      );
    });

    await step("Carol's de-registration reaches scscf2, which tells the HSS", 'TS 23.380 4.2.2', async () => {
      await carol.deregister();
      await trace.expectInOrder(
        ...reselection(carol),
        saa({ result: /^SUCCESS/ })
          .answering(sar({ impi: carol.impi, type: /^USER_DEREGISTRATION/ }))
          .to('scscf2'),
      );
    });

    await step('Alice can call Bob, and Carol is out of reach', async () => {
      await alice.call(bob).completes();
      await alice.call(carol).isRefused(480);
    });
  },
};
