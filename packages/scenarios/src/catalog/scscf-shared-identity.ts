import { containing, present, request, type Scenario, saa, sar } from '../story/words.ts';
import { SCSCF_LAB } from './scscf.ts';

export const scscfSharedIdentity: Scenario = {
  id: 'scscf-shared-identity',
  title: 'A call still forks to both holders of a shared identity after a restart',
  clause: 'TS 23.380 4.2.3; TR 23.820 6.7',
  ...SCSCF_LAB,

  async story({ step, phone, meanwhile, lab, trace }) {
    const impu = `sip:office@${lab.config.domain}`;
    const office = { impu, subscriber: { sets: [{ identities: [impu] }] }, scscf: 'scscf1' };
    const desk = await phone('desk', { ...office, autoAnswer: false });
    const mobile = await phone('mobile', { ...office, auth: 'aka' });
    const carol = await phone('carol', { scscf: 'scscf2' });

    await step('A desk phone and a mobile, each with its own private identity, register one public one', async () => {
      for (const user of [desk, mobile, carol]) await user.register();
      await trace.expectCount(2, sar({ type: 'REGISTRATION', impus: [impu] }).from('scscf1'));
    });

    await step('scscf1 restarts with an empty memory', () => lab.restart('scscf1'));

    await step("Only the desk phone re-registers, and Carol's call rings both", 'TS 23.380 4.2.3', async () => {
      await meanwhile(() => desk.register());
      await Promise.all([carol.call(impu).completes({ at: mobile }), desk.rings().then((call) => call.reject())]);
      const backupOf = ({ impi, contact }: typeof desk) => ({ impi, contacts: [{ contact: containing(contact) }] });
      await trace.expectInOrder(
        sar({ type: 'REGISTRATION', impi: desk.impi }).from('scscf1'),
        saa({ result: 'SUCCESS', registered: { impis: [desk.impi, mobile.impi] } }),
        sar({ type: 'NO_ASSIGNMENT', impus: [impu] }).from('scscf1'),
        saa({ result: 'SUCCESS', userData: present, restoration: [backupOf(desk), backupOf(mobile)] }),
        request('INVITE', { uri: mobile.contact }).from('scscf1'),
      );
      await trace.expectNone(request('REGISTER').from(mobile), sar({ type: 'UNREGISTERED_USER' }));
    });
  },
};
