import { containing, items, lia, type Scenario, saa, sar } from '../story/words.ts';
import { SCSCF_LAB, twoFlows } from './scscf.ts';

export const scscfRestartDeregister: Scenario = {
  id: 'scscf-restart-deregister',
  title: 'De-registering one flow after a restart leaves the other',
  clause: 'TS 23.380 4.2.3',
  ...SCSCF_LAB,
  nodes: [...SCSCF_LAB.nodes, 'pcscf2'],

  async story({ step, phone, meanwhile, lab, trace }) {
    const [lte, wifi] = await twoFlows({ phone });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const { impi } = lte;
    const fetches = (flows: number) =>
      saa({ result: 'SUCCESS', restoration: [{ impi, contacts: items(flows) }] }).answering(
        sar({ type: 'NO_ASSIGNMENT', impi }).from('scscf1'),
      );

    await step('Bob registers two flows at scscf1', async () => {
      for (const user of [lte, wifi, carol]) await user.register();
      await trace.expect(sar({ type: 'REGISTRATION', impi }).from('scscf1'));
    });

    await step('scscf1 restarts with an empty memory', () => lab.restart('scscf1'));

    await step('Bob de-registers one flow, and a call reaches the other', 'TS 23.380 4.2.3', async () => {
      await meanwhile(() => wifi.deregister());
      await carol.call(lte).completes();
      const update = { type: 'RE_REGISTRATION', impi } as const;
      await trace.expectInOrder(
        fetches(2),
        sar({ ...update, restoration: { contacts: [{ contact: containing(lte.contact) }] } }),
      );
      await trace.expectNone(sar({ ...update, restoration: { contacts: items(2) } }), sar({ type: /DEREGISTRATION/ }));
    });

    await step('scscf1 restarts again', () => lab.restart('scscf1'));

    await step('De-registering the last flow ends the registration', 'TS 23.380 4.2.3', async () => {
      await lte.deregister();
      await carol.call(lte).isRefused(480);
      await trace.expectInOrder(
        fetches(1),
        saa({ result: 'SUCCESS' }).answering(sar({ type: 'USER_DEREGISTRATION', impi })),
        lia({ result: 'ERROR_IDENTITY_NOT_REGISTERED' }),
      );
    });
  },
};
