import {
  absent,
  lia,
  lir,
  type Phone,
  present,
  request,
  response,
  type Scenario,
  type Story,
  saa,
  sar,
  udr,
} from '../story/words.ts';
import { criterionFor, SCSCF_LAB_WITH_AS } from './scscf.ts';

/** as1 is the service of a registered user, and hears of registrations. An unregistered user's calls are barred. */
async function castOf({ phone, peer, server }: Story) {
  const as1 = server('as1');
  const barring = await peer('barring');
  const criteria = [criterionFor('ORIGINATING_REGISTERED', as1), criterionFor('ORIGINATING_UNREGISTERED', barring, 1)];
  // With a subscription, a NOTIFY would make the phone register again, and as1 would hear the news.
  const user = (name: string) => phone(name, { scscf: 'scscf1', subscribe: false, subscriber: { criteria } });
  return { as1, barring, user, carol: await phone('carol', { scscf: 'scscf2' }) };
}

const asksFor = ({ impu }: Phone) => sar({ type: 'UNREGISTERED_USER', impus: [impu] }).from('scscf1');

export const scscfRestartAsOriginating: Scenario = {
  id: 'scscf-restart-as-originating',
  title: 'An AS acts for a user whose S-CSCF has restarted',
  clause: 'TS 23.380 4.5.2',
  ...SCSCF_LAB_WITH_AS,

  async story(story) {
    const { step, lab, trace, naming } = story;
    const { as1, barring, user, carol } = await castOf(story);
    const bob = await user('bob');
    const dave = await user('dave');

    await step('Bob and Dave register at scscf1, and as1 is told', async () => {
      for (const each of [bob, dave, carol]) await each.register();
      await trace.expectCount(2, response(200, 'REGISTER', { Contact: naming('scscf1') }).from('as1'));
    });

    await step('scscf1 restarts with an empty memory', () => lab.restart('scscf1'));

    await step("as1's call for Bob gets the services of a registered user", 'TS 23.380 4.5.2', async () => {
      await as1.callsFor(bob, carol);
      await trace.expectInOrder(
        request('INVITE', { Route: /;orig>$/ })
          .from('as1')
          .to('scscf1'),
        saa({ result: 'ERROR_IN_ASSIGNMENT_TYPE', userData: present, restoration: [{ impi: bob.impi }] }).answering(
          asksFor(bob),
        ),
        request('INVITE', { 'P-Served-User': /sescase=orig;regstate=reg/ })
          .from('scscf1')
          .to('as1'),
      );
      await trace.expectNone(request('INVITE').to(barring), udr());
    });

    await step('While scscf1 is down again, a message moves Dave to scscf2, and as1 is not told', async () => {
      await lab.kill('scscf1');
      await carol.message(dave, 'Call me');
      await lab.start('scscf1');
      await trace.expectNone(request('REGISTER').to('as1'));
    });

    await step("as1's message for Dave is redirected, and goes through the I-CSCF", 'TS 23.380 4.5.2', async () => {
      await as1.writesFor(dave, carol, 'Later');
      await trace.expectInOrder(
        request('MESSAGE').from('as1').to('scscf1'),
        saa({ result: 'ERROR_IDENTITY_ALREADY_REGISTERED', restoration: absent }).answering(asksFor(dave)),
        response(305, 'MESSAGE').from('scscf1').to('as1'),
        request('MESSAGE', { Route: /;orig>$/ })
          .from('as1')
          .to('icscf'),
        lia({ serverName: naming('scscf2') }).answering(lir({ impu: dave.impu, originating: present })),
        request('MESSAGE', { 'P-Served-User': /sescase=orig;regstate=reg/ })
          .from('scscf2')
          .to('as1'),
      );
    });
  },

  variants: [
    {
      title: 'Where the S-CSCF has made no backup',
      settings: { nodes: { scscf1: { set: { restoration: { scscf: false } } } } },
      story: withNoBackup,
    },
  ],
};

async function withNoBackup(story: Story): Promise<void> {
  const { step, lab, trace } = story;
  const { as1, barring, user, carol } = await castOf(story);
  const bob = await user('bob');

  await step('Bob registers at scscf1, which makes no backup, and then restarts', async () => {
    await bob.register();
    await carol.register();
    await trace.expect(sar({ type: 'REGISTRATION', impi: bob.impi, restoration: absent }).from('scscf1'));
    await lab.restart('scscf1');
  });

  await step(
    "as1's call for Bob gets the services of an unregistered user, which bar it",
    'TS 23.380 4.5.2',
    async () => {
      await as1.callIsRefusedFor(bob, carol, 486);
      await trace.expectInOrder(
        saa({ result: 'SUCCESS', userData: present, restoration: absent }).answering(asksFor(bob)),
        request('INVITE', { 'P-Served-User': /sescase=orig;regstate=unreg/ })
          .from('scscf1')
          .to(barring),
      );
    },
  );

  await step('Once Bob has registered again, a message for him gets the services of a registered user', async () => {
    await bob.register();
    await as1.writesFor(bob, carol, 'Back again');
  });
}
