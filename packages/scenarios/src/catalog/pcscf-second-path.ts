import { type Phone, request, response, type Scenario, sar } from '../story/words.ts';
import { callerOf, registersThrough } from './packet-access.ts';

const CLAUSE = 'TR 23.820 6.3';

export const pcscfSecondPath: Scenario = {
  id: 'pcscf-second-path',
  title: 'A NOTIFY through a second P-CSCF makes the UE register again, with no packet core',
  clause: CLAUSE,
  nodes: ['pcscf1', 'pcscf2', 'icscf1', 'scscf1', 'hss1'],
  settings: { restoration: { secondPcscf: true } },
  withoutRestoration: { restoration: { secondPcscf: false } },

  async story(story) {
    const { step, phone, lab, trace, naming } = story;
    const bob = await phone('bob', { secondPcscf: true });
    const dave = await phone('dave', { secondPcscf: true, transport: 'tcp', auth: 'aka' });
    const erin = await phone('erin');
    const carol = await callerOf(story);

    const takesCall = async (callee: Phone) => {
      await carol.call(callee).completes();
      const subscription = await trace.whole.expect(request('SUBSCRIBE').from(callee).to('pcscf1'));
      const notify = request('NOTIFY', { 'Call-ID': subscription['Call-ID'], body: /event="deactivated"/ });
      await trace.whole.expect(request('REGISTER', { Path: naming('pcscf2') }).from('pcscf1'));
      await trace.expectInOrder(
        notify.from('scscf1').to('pcscf2'),
        notify.from('pcscf2').to(callee),
        ...registersThrough(callee, 'pcscf2'),
        request('INVITE').from('pcscf2').to(callee),
      );
    };

    await step('Bob, Dave and Erin register at pcscf1, which names pcscf2 in Path', async () => {
      for (const user of [bob, dave, erin, carol]) await user.register();
    });

    await step('pcscf1 is killed', () => lab.kill('pcscf1'));

    await step("Carol's call has Bob notified through pcscf2. He registers, and it completes", CLAUSE, () =>
      takesCall(bob),
    );

    await step("Erin's phone trusts no unprotected NOTIFY, as is the default", `${CLAUSE} note 2`, async () => {
      await carol.call(erin).isRefused(480);
      await trace.expect(response(403, 'NOTIFY').from(erin));
      await trace.expectNone(request('REGISTER').from(erin), sar({ impi: erin.impi }));
    });

    await step('pcscf1 starts again, with an empty memory', () => lab.start('pcscf1'));

    await step('Its 404 has Dave notified in the same way', CLAUSE, async () => {
      await takesCall(dave);
      await trace.expectInOrder(response(404, 'INVITE').from('pcscf1'), request('NOTIFY').to(dave));
    });
  },
};
