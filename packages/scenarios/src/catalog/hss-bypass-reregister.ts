import { absent, failure, maa, mar, request, response, type Scenario, type Story, saa, sar } from '../story/words.ts';
import { HSS_BYPASS_LAB, marked } from './hss-bypass.ts';

export const hssBypassReregister: Scenario = {
  id: 'hss-bypass-reregister',
  title: 'Re-registration succeeds with every HSS down',
  clause: 'TR 29.866 6.1',
  ...HSS_BYPASS_LAB,
  settings: { bypass: { reregister: 'via-icscf' } },
  story: (story) => reregister(story, 'via-icscf'),
  variants: [
    {
      title: 'Without the I-CSCF',
      settings: { bypass: { reregister: 'direct' } },
      story: (story) => reregister(story, 'direct'),
    },
  ],
};

async function reregister({ step, phone, lab, trace }: Story, routing: 'via-icscf' | 'direct'): Promise<void> {
  const alice = await phone('alice', { scscf: 'scscf1', auth: 'aka' });
  const bob = await phone('bob', { scscf: 'scscf2' });

  await step('Alice and Bob register', async () => {
    for (const user of [alice, bob]) await user.register();
  });

  await step('The HSS is killed', () => lab.kill('hss1'));

  const [title, clause] =
    routing === 'direct'
      ? ['The P-CSCF sends each re-registration straight to its S-CSCF', 'TR 29.866 6.1.1.2']
      : ['The P-CSCF names the S-CSCF of each re-registration to the I-CSCF', 'TR 29.866 6.1.1.3'];
  await step(title, clause, async () => {
    for (const [user, scscf] of [
      [alice, 'scscf1'],
      [bob, 'scscf2'],
    ] as const) {
      await user.register();
      const named = request('REGISTER', marked(new RegExp(`^serving;uri="sip:${scscf}\\.`)));
      await trace.expectInOrder(
        ...(routing === 'direct'
          ? [request('REGISTER').from('pcscf1').to(scscf)]
          : [named.from('pcscf1').to('icscf1'), request('REGISTER').from('icscf1').to(scscf)]),
        response(401, 'REGISTER').from(scscf),
        response(200, 'REGISTER').to(user),
      );
    }
    await trace.whole.expect(maa({ impi: alice.impi, count: lab.config.bypass.vectors }));
    await trace.expectNone(response(failure, 'REGISTER'), mar(), sar());
    if (routing === 'direct') await trace.expectNone(request('REGISTER').to('icscf1'));
  });

  await step('Bob de-registers, still with no HSS', () => bob.deregister());

  await step('The HSS returns, hears that Bob has left, and renews the vectors of Alice', async () => {
    await lab.start('hss1');
    await trace.expect(
      saa({ result: 'SUCCESS' }).answering(sar({ impi: bob.impi, type: 'USER_DEREGISTRATION', restoration: absent })),
    );
    await trace.expect(maa({ result: 'SUCCESS', impi: alice.impi }));
    await alice.call(bob).isRefused(480);
  });
}
