import { SCHEMES } from '@reims/ims';
import {
  containing,
  failure,
  maa,
  mar,
  present,
  request,
  response,
  type Scenario,
  type Story,
  saa,
  sar,
} from '../story/words.ts';
import { isNotifiedToRegister, restoration504, SCSCF_LAB } from './scscf.ts';

export const scscfRestartOriginating: Scenario = {
  id: 'scscf-restart-originating',
  title: 'A user calls out through an S-CSCF that has restarted',
  clause: 'TS 23.380 4.4.2',
  ...SCSCF_LAB,

  async story({ step, phone, lab, trace, naming }) {
    const bob = await phone('bob', { scscf: 'scscf1', auth: 'aka' });
    const carol = await phone('carol', { scscf: 'scscf2' });
    // With a subscription, a NOTIFY would move Dave before he dials.
    const dave = await phone('dave', { scscf: 'scscf1', subscribe: false });

    await step('Bob and Dave register at scscf1, and Carol at scscf2', async () => {
      for (const user of [bob, dave, carol]) await user.register();
      await trace.expectCount(2, sar({ type: 'REGISTRATION' }).from('scscf1'));
    });

    await step('scscf1 restarts with an empty memory', () => lab.restart('scscf1'));

    await step("Bob's call to Carol completes once scscf1 has fetched his data", 'TS 23.380 4.4.2', async () => {
      await bob.call(carol).completes();
      const backup = { impi: bob.impi, contacts: [{ contact: containing(bob.contact) }] };
      await trace.expectInOrder(
        request('INVITE').from('pcscf').to('scscf1'),
        sar({ type: 'NO_ASSIGNMENT', impus: [bob.impu] }).from('scscf1'),
        saa({ result: 'SUCCESS', userData: present, restoration: [backup] }).to('scscf1'),
        request('INVITE').from('scscf1').to('icscf'),
      );
      await trace.expectNone(response(failure, 'INVITE'), response(407, 'INVITE'));
    });

    await step('A NOTIFY makes Bob register again', 'TS 23.380 4.4.2', () => isNotifiedToRegister(bob, trace));

    await step('While scscf1 is down again, a message to Dave moves him to scscf2', 'TS 23.380 4.3.3', async () => {
      await lab.kill('scscf1');
      await carol.message(dave, 'Call me');
      await lab.start('scscf1');
    });

    await step('Dave dials through scscf1, is told to register, and gets through', 'TS 23.380 4.4.2', async () => {
      await dave.call(carol).completes();
      await trace.expectInOrder(
        saa({ result: 'UNABLE_TO_COMPLY' }).answering(
          sar({ type: 'NO_ASSIGNMENT', impus: [dave.impu] }).from('scscf1'),
        ),
        restoration504(naming('scscf1')).from('scscf1'),
        restoration504(naming('scscf1')).to(dave),
        response(200, 'REGISTER', { 'Service-Route': naming('scscf2') }).to(dave),
        request('INVITE').from('pcscf').to('scscf2'),
      );
    });
  },

  variants: [
    {
      title: 'Where policy authenticates every request',
      settings: { scscf: { authenticateRequests: true } },
      story: withAuthenticatedRequests,
    },
  ],
};

async function withAuthenticatedRequests({ step, phone, lab, trace }: Story): Promise<void> {
  // Without a subscription, no NOTIFY sets off a registration with a MAR of its own.
  const bob = await phone('bob', { scscf: 'scscf1', auth: 'digest', subscribe: false });
  const carol = await phone('carol', { scscf: 'scscf2' });

  await step('Bob registers at scscf1 by SIP Digest, and scscf1 restarts', async () => {
    await bob.register();
    await carol.register();
    await lab.restart('scscf1');
  });

  await step("scscf1 fetches Bob's credentials too, and challenges his call", 'TS 23.380 4.4.2', async () => {
    await bob.call(carol).completes();
    await trace.expectInOrder(
      saa({ restoration: [{ impi: bob.impi, scheme: SCHEMES.digest }] }).answering(sar({ type: 'NO_ASSIGNMENT' })),
      maa({ result: 'SUCCESS' }).answering(mar({ impi: bob.impi, item: { scheme: SCHEMES.digest } }).from('scscf1')),
      request('INVITE', { 'Proxy-Authorization': present }).to('scscf1'),
      request('INVITE').from('scscf1').to('icscf'),
    );
    await trace.expect(response(407, 'INVITE').to(bob));
    await trace.expectNone(request('REGISTER'));
  });
}
