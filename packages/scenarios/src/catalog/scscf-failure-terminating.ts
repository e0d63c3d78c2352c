import { LIA_PSI_DIRECT_ROUTING } from '@reims/ims';
import {
  absent,
  containing,
  failure,
  lia,
  lir,
  present,
  request,
  response,
  type Scenario,
  saa,
  sar,
} from '../story/words.ts';
import { FOR_CAPABILITIES, SCSCF_LAB } from './scscf.ts';

export const scscfFailureTerminating: Scenario = {
  id: 'scscf-failure-terminating',
  title: 'A call reaches a user whose S-CSCF has failed',
  clause: 'TS 23.380 4.3.3',
  ...SCSCF_LAB,
  trustPeers: ['scscf2'],

  async story({ step, phone, peer, lab, trace, naming }) {
    // With a subscription, a NOTIFY would make Bob register, and that too would put scscf2's name in the HSS.
    const bob = await phone('bob', { scscf: 'scscf1', auth: 'aka', subscribe: false });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const dave = await phone('dave', { scscf: 'scscf1' });
    const server = await peer('server');

    await step('Bob and Dave register at scscf1, and Carol at scscf2', async () => {
      for (const user of [bob, dave, carol]) await user.register();
      await trace.expectCount(2, sar({ type: 'REGISTRATION' }).from('scscf1'));
    });

    await step('scscf1 is killed', () => lab.kill('scscf1'));

    await step("Carol's call to Bob completes through scscf2", 'TS 23.380 4.3.3', async () => {
      await carol.call(bob).completes();
      const backup = { impi: bob.impi, contacts: [{ contact: containing(bob.contact) }] };
      await trace.expectInOrder(
        lia({ serverName: naming('scscf1') }).answering(lir({ impu: bob.impu, type: absent })),
        lia({ serverName: absent }).answering(lir({ impu: bob.impu, type: FOR_CAPABILITIES })),
        request('INVITE', { uri: containing(';scscf-reselection') })
          .from('icscf')
          .to('scscf2'),
        sar({ type: 'UNREGISTERED_USER', impus: [bob.impu] }).from('scscf2'),
        saa({ result: 'ERROR_IN_ASSIGNMENT_TYPE', userData: present, restoration: [backup] }).to('scscf2'),
        request('INVITE', { uri: bob.contact }).from('scscf2').to(bob.pcscf),
      );
    });

    await step('The HSS now names scscf2 for Bob', 'TS 23.380 4.3.3', async () => {
      await carol.message(bob, 'Still there?');
      await trace.expect(lia({ serverName: naming('scscf2') }).answering(lir({ impu: bob.impu })));
      await trace.expectNone(lir({ type: FOR_CAPABILITIES }));
    });

    await step('With no LIR for capabilities, the HSS does not let scscf2 take Dave', 'TS 23.380 4.3.3', async () => {
      await server.send('MESSAGE', dave.impu, 'scscf2');
      await trace.expectInOrder(
        sar({ type: 'UNREGISTERED_USER', impus: [dave.impu] }).from('scscf2'),
        saa({ result: 'ERROR_IDENTITY_ALREADY_REGISTERED', serverName: naming('scscf1'), restoration: absent }),
        response(305, 'MESSAGE', { Contact: naming('scscf1') }).to(server),
      );
      await trace.expectNone(request('MESSAGE').to(dave));
    });

    await step('A directly routed PSI whose server has failed is rejected', 'TS 23.380 4.3.3 NOTE', async () => {
      const psi = `sip:weather@${lab.config.domain}`;
      await lab.provision({ psi, applicationServer: server.uri });
      await carol.message(psi, 'Will it rain?');
      await server.stop();
      await carol.messageIsRefused(psi);
      const direct = lia({ serverName: server.uri, flags: LIA_PSI_DIRECT_ROUTING }).answering(lir({ impu: psi }));
      await trace.expectInOrder(
        direct,
        response(200, 'MESSAGE').from(server),
        direct,
        response(failure, 'MESSAGE').from('icscf'),
      );
      await trace.expectNone(lir({ type: FOR_CAPABILITIES }), request('MESSAGE').from('icscf').to('scscf'));
    });
  },
};
