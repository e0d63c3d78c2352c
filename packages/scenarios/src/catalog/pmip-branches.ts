import type { Pco } from '@reims/epc';
import { nas, type Phone, pmip, type Shape, type Story } from '../story/words.ts';
import { callerOf, REACTIVATION, registersThrough, registersWithPgw } from './packet-access.ts';

/** TS 23.380 5.1.3 and 5.2.3 differ only in what the notification says. */
interface PmipFlow {
  readonly clause: string;
  readonly discovery: 'pco' | 'dhcpv4';
}

/** Bob on pcscf1, and Dave and Carol on pcscf2. */
async function setUp(story: Story, { discovery }: PmipFlow) {
  const { step, phone, trace } = story;
  const bob = await phone('bob', { access: 'eutran', discovery, secondApn: 'internet' });
  const dave = await phone('dave', { access: 'eutran', discovery, pcscfs: ['pcscf2'] });
  const carol = await callerOf(story);
  await step('Bob registers at pcscf1 over PMIPv6, and Dave and Carol at pcscf2', async () => {
    for (const user of [bob, dave]) await registersWithPgw(story, user);
    await carol.register();
    await trace.expectInOrder(
      pmip('bindingUpdate', { proxy: true, imsi: bob.imsi, apn: 'ims' }),
      pmip('bindingAck', { status: 'accepted', address: bob.address }),
    );
  });
  return { bob, dave, carol };
}

/** The SGW supports Update Notification. Gives Bob, once he has moved. */
export async function notified(
  story: Story,
  flow: PmipFlow,
  { reason, pco }: { reason: 'pcscfRestorationPco' | 'pcscfRestorationDhcp'; pco: Shape<Pco | undefined> },
): Promise<Phone> {
  const { step, lab, trace } = story;
  const { bob, dave, carol } = await setUp(story, flow);
  await step('pcscf1 is killed, and an Update Notification moves Bob', flow.clause, async () => {
    await lab.kill('pcscf1');
    await bob.movesTo('pcscf2');
    await trace.expectInOrder(
      pmip('updateNotification', { imsi: bob.imsi, apn: 'ims', connectionId: 5, reason, pco }),
      nas('modifyRequest', { pco }).to(bob),
      nas('modifyAccept').from(bob),
      pmip('updateNotificationAck', { status: 'accepted', imsi: bob.imsi }),
    );
    await trace.expectInOrder(nas('modifyRequest').to(bob), ...registersThrough(bob, 'pcscf2'));
    await trace.expectNone(pmip('updateNotification', { imsi: dave.imsi }), pmip('revocationIndication'));
  });
  await step("Carol's call to Bob completes", () => carol.call(bob).completes());
  return bob;
}

/** The SGW lacks it. The PGW is either configured to know that, or learns it from a Binding Error. */
export async function released(story: Story, flow: PmipFlow): Promise<void> {
  const { step, lab, trace } = story;
  const { bob, dave, carol } = await setUp(story, flow);
  await step('pcscf1 is killed, and the binding is released with "reactivation requested"', flow.clause, async () => {
    await lab.kill('pcscf1');
    await bob.movesTo('pcscf2');
    const revocation = pmip('revocationIndication', { imsi: bob.imsi, apn: 'ims', cause: REACTIVATION });
    await trace.expectInOrder(
      revocation,
      nas('deactivateRequest', { cause: REACTIVATION }).to(bob),
      pmip('bindingUpdate', { imsi: bob.imsi, apn: 'ims', handoff: 'attach' }),
      ...registersThrough(bob, 'pcscf2'),
    );
    if (lab.config.pgw.pmipUpdateNotification) await trace.expectInOrder(pmip('bindingError').to('pgw1'), revocation);
    else await trace.expectNone(pmip('updateNotification'));
    await trace.expectNone(pmip('revocationIndication', { imsi: dave.imsi }), nas('modifyRequest'));
  });
  await step("Carol's call to Bob completes", () => carol.call(bob).completes());
}
