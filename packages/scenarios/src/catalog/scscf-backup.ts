import { type RestorationInfo, SCHEMES } from '@reims/ims';
import {
  absent,
  containing,
  items,
  not,
  type Phone,
  present,
  request,
  rtr,
  type Scenario,
  type Shape,
  saa,
  sar,
} from '../story/words.ts';
import { SCSCF_LAB } from './scscf.ts';

const UPDATE = { type: 'RE_REGISTRATION', userDataAvailable: 'USER_DATA_ALREADY_AVAILABLE' } as const;

export const scscfBackup: Scenario = {
  id: 'scscf-backup',
  title: 'The HSS keeps a backup of each registration for as long as it lasts',
  clause: 'TS 23.380 4.6; TR 23.820 6.1.4',
  ...SCSCF_LAB,
  trustPeers: ['scscf1'],

  async story({ step, phone, peer, lab, trace, naming }) {
    const alice = await phone('alice', { scscf: 'scscf1', auth: 'aka' });
    const bob = await phone('bob', { scscf: 'scscf1' });
    const carol = await phone('carol', { scscf: 'scscf2' });
    const dave = await phone('dave', { scscf: 'scscf1', expires: 2, refresh: false, subscribe: false });
    const server = await peer('server');

    /** A request straight to scscf1 makes it ask for whatever the HSS has. */
    const hasNoBackup = async ({ impu }: Phone) => {
      await server.send('MESSAGE', impu, 'scscf1');
      await trace.expect(
        saa({ result: 'SUCCESS', restoration: absent }).answering(sar({ type: 'UNREGISTERED_USER', impus: [impu] })),
      );
    };

    await step('Bob registers at scscf1, which then restarts', async () => {
      await bob.register();
      await carol.register();
      await lab.restart('scscf1');
    });

    await step("Carol's call reaches Bob, because the HSS has a backup", async () => {
      await carol.call(bob).completes();
      await bob.registersAgain();
      await trace.expect(saa({ restoration: [{ impi: bob.impi }] }).to('scscf1'));
    });

    await step("Alice's Path, Contact, scheme, Call-ID and CSeq go to the HSS", 'TS 23.380 4.6.2', async () => {
      await alice.register();
      const register = (await trace.all(request('REGISTER').from(alice))).at(-1);
      const contact = {
        path: naming(alice.pcscf),
        contact: containing(alice.contact),
        callId: register?.['Call-ID'] ?? '',
        initialCseq: register?.cseq ?? 0,
      };
      const restoration = { impi: alice.impi, scheme: SCHEMES.aka, contacts: [contact] };
      await trace.expect(saa({ result: 'SUCCESS' }).answering(sar({ type: 'REGISTRATION', restoration })));
    });

    await step('Her reg-event dialog has followed, together with the registration', 'TS 23.380 4.6.3', async () => {
      const subscribe = await trace.whole.expect(request('SUBSCRIBE', { Event: 'reg' }).from(alice));
      const subscription = {
        callId: subscribe['Call-ID'] ?? '',
        from: subscribe.From ?? '',
        to: containing(';tag='),
        recordRoute: naming(alice.pcscf),
        contact: containing(alice.contact),
      };
      // The P-CSCF's subscription is backed up too, before or after hers.
      const contact = { contact: containing(alice.contact), subscription, pcscfSubscription: present };
      await trace.whole.expect(sar({ ...UPDATE, restoration: { contacts: [contact] } }));
    });

    await step('A refresh changes nothing, so the HSS gets no SAR', 'TS 23.380 4.6.2', async () => {
      await alice.register();
      await trace.expectNone(sar({ impi: alice.impi }));
    });

    await step('After a reboot her contact is new, and replaces the old in the backup', 'TS 23.380 4.6.2', async () => {
      await alice.reboot();
      await alice.register();
      const update = (contacts: Shape<readonly RestorationInfo[]>) =>
        sar({ ...UPDATE, impi: alice.impi, restoration: { contacts } });
      await trace.expect(update([{ contact: containing(alice.contact) }]));
      await trace.expectNone(update(not(items(1))));
    });

    await step('Alice de-registers, and her backup is gone', 'TR 23.820 6.1.4', async () => {
      await alice.deregister();
      await trace.expect(sar({ type: 'USER_DEREGISTRATION', impi: alice.impi }));
      await hasNoBackup(alice);
    });

    await step('The HSS de-registers Bob, and his backup is gone', 'TR 23.820 6.1.4', async () => {
      await lab.order('hss1', 'POST', `/subscribers/${encodeURIComponent(bob.impi)}/deregister`, {});
      await bob.losesRegistration();
      await trace.expectInOrder(rtr({ impi: bob.impi }).to('scscf1'), request('NOTIFY').to(bob));
      await hasNoBackup(bob);
    });

    await step("Dave's registration runs out, and his backup is gone", 'TR 23.820 6.1.4', async () => {
      await dave.register();
      await trace.expectInOrder(
        sar({ type: 'REGISTRATION', impi: dave.impi, restoration: present }),
        saa({ result: 'SUCCESS' }).answering(sar({ type: 'TIMEOUT_DEREGISTRATION', impi: dave.impi })),
      );
      await hasNoBackup(dave);
    });
  },
};
