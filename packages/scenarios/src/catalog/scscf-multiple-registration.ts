import { absent, containing, present, response, type Scenario, saa, sar } from '../story/words.ts';
import { SCSCF_LAB, twoFlows } from './scscf.ts';

export const scscfMultipleRegistration: Scenario = {
  id: 'scscf-multiple-registration',
  title: 'A new flow does not wipe out the one that a restarted S-CSCF has lost',
  clause: 'TS 23.380 4.2.3',
  ...SCSCF_LAB,
  nodes: [...SCSCF_LAB.nodes, 'pcscf2'],

  async story({ step, phone, meanwhile, lab, trace }) {
    const [lte, wifi] = await twoFlows({ phone });
    const emergency = await phone('bob-sos', { sameAs: lte, regId: 3, sos: true });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const { impi } = lte;

    await step('Bob registers his first flow at scscf1', async () => {
      await lte.register();
      await carol.register();
      await trace.expect(sar({ type: 'REGISTRATION', impi }).from('scscf1'));
    });

    await step('scscf1 restarts with an empty memory', () => lab.restart('scscf1'));

    await step('A second flow comes and goes, and the first still takes a call', 'TS 23.380 4.2.3', async () => {
      await meanwhile(async () => {
        await wifi.register();
        await wifi.deregister();
      });
      await carol.call(lte).completes();
      const first = { contact: containing(lte.contact) };
      const second = { contact: containing(wifi.contact) };
      await trace.expectInOrder(
        sar({ type: 'REGISTRATION', impi, multipleRegistration: 'MULTIPLE_REGISTRATION' }),
        saa({ result: 'ERROR_IN_ASSIGNMENT_TYPE', userData: present, restoration: [{ impi, contacts: [first] }] }),
        sar({
          type: 'RE_REGISTRATION',
          userDataAvailable: 'USER_DATA_ALREADY_AVAILABLE',
          restoration: { contacts: [first, second] },
        }),
        response(200, 'REGISTER', { Contact: containing(lte.contact) }).to(wifi),
      );
    });

    await step('scscf1 restarts again', () => lab.restart('scscf1'));

    await step('An emergency registration is no multiple one, though it has a reg-id', 'TS 23.380 4.2.3', async () => {
      await emergency.register();
      const registration = sar({
        type: 'REGISTRATION',
        multipleRegistration: absent,
        restoration: { contacts: [{ contact: /;sos.*;reg-id=3/ }] },
      });
      await trace.expect(saa({ result: 'SUCCESS', restoration: absent }).answering(registration));
    });
  },
};
