import { containing, lir, request, response, type Scenario, type Story, uar } from '../story/words.ts';
import { backupOf, HSS_BYPASS_LAB } from './hss-bypass.ts';

export const hssBypassRegistryAs: Scenario = {
  id: 'hss-bypass-registry-as',
  title: 'With every HSS down, a registry AS finds the S-CSCF',
  clause: 'TR 29.866 6.3',
  ...HSS_BYPASS_LAB,
  nodes: [...HSS_BYPASS_LAB.nodes, 'as1'],
  settings: { bypass: { registry: 'proxy' } },
  story: (story) => findThroughRegistry(story, 'proxy'),
  variants: [
    {
      title: 'The registry answers 305',
      settings: { bypass: { registry: 'redirect' } },
      story: (story) => findThroughRegistry(story, 'redirect'),
    },
  ],
};

async function findThroughRegistry(
  { step, phone, lab, trace, naming }: Story,
  mode: 'proxy' | 'redirect',
): Promise<void> {
  const alice = await phone('alice', { scscf: 'scscf1' });
  const bob = await phone('bob', { scscf: 'scscf2', auth: 'aka' });

  const throughRegistry = (method: string) => [
    request(method, { Route: containing('sip:registry@') })
      .from('icscf1')
      .to('as1'),
    ...(mode === 'proxy'
      ? [request(method).from('as1').to('scscf2')]
      : [
          response(305, method, { Contact: naming('scscf2') }).from('as1'),
          request(method).from('icscf1').to('scscf2'),
        ]),
  ];

  await step('Alice and Bob register', async () => {
    for (const user of [alice, bob]) await user.register();
    // The registry may still be reading when the phones have their answers.
    if (lab.config.bypass.registry !== 'off') await trace.expectCount(2, response(200, 'REGISTER').from('as1'));
  });

  await step('The HSS is killed', () => lab.kill('hss1'));

  await step("Bob's phone reboots, and its initial registration finds scscf2", 'TR 29.866 6.3.1.3', async () => {
    await bob.reboot();
    await bob.register();
    await trace.expectInOrder(
      ...throughRegistry('REGISTER'),
      response(401, 'REGISTER').to(bob),
      ...throughRegistry('REGISTER'),
      response(200, 'REGISTER', { 'Service-Route': naming('scscf2') }).to(bob),
    );
    // 6.3.1.2: this is how the registry came to know.
    const told = { uri: containing('sip:registry@'), Contact: naming('scscf2'), body: containing('tel:+') };
    await trace.whole.expectInOrder(request('REGISTER', told).to('as1'), request('REGISTER').from('icscf1').to('as1'));
  });

  await step('A call for Bob finds scscf2 too', 'TR 29.866 6.3.1.5', async () => {
    await alice.call(bob).completes();
    await trace.expectInOrder(...throughRegistry('INVITE'), request('INVITE').to(bob));
    await trace.expectNone(uar(), lir());
  });

  await step("The HSS returns, gets Bob's new contact, and routes calls again", async () => {
    await lab.start('hss1');
    await trace.expect(backupOf(bob));
    await alice.call(bob).completes();
    await trace.expect(lir());
    await trace.expectNone(request('INVITE').to('as1'));
  });
}
