import { containing, lia, lir, present, request, type Scenario, saa, sar } from '../story/words.ts';
import { FOR_CAPABILITIES, isNotifiedToRegister, SCSCF_LAB } from './scscf.ts';

export const scscfRestartTerminating: Scenario = {
  id: 'scscf-restart-terminating',
  title: 'A call reaches a user whose S-CSCF has restarted',
  clause: 'TS 23.380 4.3.2',
  ...SCSCF_LAB,

  async story({ step, phone, lab, trace, naming }) {
    const bob = await phone('bob', { scscf: 'scscf1', auth: 'aka' });
    const carol = await phone('carol', { scscf: 'scscf2' });

    await step('Bob registers at scscf1, and Carol at scscf2', async () => {
      await bob.register();
      await carol.register();
      await trace.expect(sar({ impi: bob.impi, type: 'REGISTRATION' }).from('scscf1'));
    });

    await step('scscf1 restarts with an empty memory', () => lab.restart('scscf1'));

    await step("Carol's call to Bob completes from the data that the HSS kept", 'TS 23.380 4.3.2', async () => {
      await carol.call(bob).completes();
      const backup = { impi: bob.impi, contacts: [{ contact: containing(bob.contact), path: naming(bob.pcscf) }] };
      await trace.expectInOrder(
        lia({ serverName: naming('scscf1') }).answering(lir({ impu: bob.impu })),
        request('INVITE').from('icscf').to('scscf1'),
        sar({ type: 'UNREGISTERED_USER', impus: [bob.impu] }).from('scscf1'),
        saa({ result: 'ERROR_IN_ASSIGNMENT_TYPE', userData: present, restoration: [backup] }).to('scscf1'),
        request('INVITE', { uri: bob.contact }).from('scscf1').to(bob.pcscf),
      );
      await trace.expectNone(lir({ type: FOR_CAPABILITIES }));
    });

    await step('A NOTIFY with a higher CSeq makes Bob register again', 'TS 23.380 4.3.2, 4.6.3', () =>
      isNotifiedToRegister(bob, trace),
    );

    await step('The next call needs no restoration', async () => {
      await carol.call(bob).completes();
      await trace.expectNone(sar({ type: 'UNREGISTERED_USER' }));
    });
  },
};
