import {
  aaa,
  aar,
  absent,
  ccr,
  gtpv2,
  idr,
  nas,
  type Phone,
  present,
  rar,
  request,
  response,
  type Scenario,
  type Story,
  sar,
} from '../story/words.ts';
import {
  callerOf,
  isRestoredByCall,
  PACKET_LAB,
  PCRF_BASED,
  pcrfTrigger,
  REACTIVATION,
  registersThrough,
  registersWithPgw,
} from './packet-access.ts';
import { BORDER, BORDER_NODES, inviteWithImsi } from './terminating-triggers.ts';

const CLAUSE = 'TS 23.380 5.5.2';
const IP_DOMAIN = 'pool-a';

/** Option a, from step 2 on. `sender` is the node that picks the alternative P-CSCF. */
async function isRestored({ trace }: Story, caller: Phone, callee: Phone, sender: string): Promise<void> {
  await isRestoredByCall(caller, callee);
  await trace.expectInOrder(
    inviteWithImsi(callee).from(sender).to('pcscf2'),
    ...pcrfTrigger(callee.imsi),
    gtpv2('deleteBearerRequest', { cause: REACTIVATION }),
    nas('attachRequest').from(callee),
    ...registersThrough(callee, 'pcscf2'),
  );
  await trace.expectInOrder(gtpv2('deleteBearerRequest'), ccr({ type: 'TERMINATION_REQUEST' }));
  await trace.expectInOrder(response(404, 'INVITE').from('pcscf2'), response(480, 'INVITE').to(caller));
  await trace.expectNone(idr(), request('INVITE', { 'Restoration-Info': present }).to('ue'));
}

export const pcscfPcrfBased: Scenario = {
  id: 'pcscf-pcrf-based',
  title: 'A call finds the P-CSCF gone, and another P-CSCF and the PCRF bring the UE back',
  clause: 'TS 23.380 5.5.2 option a; TS 29.213 B.5',
  ...PACKET_LAB,
  settings: { restoration: PCRF_BASED, pcscf: { ipDomain: IP_DOMAIN }, pcrf: { ipDomains: { pgw1: IP_DOMAIN } } },

  async story(story) {
    const { step, phone, lab, trace } = story;
    const bob = await phone('bob', { access: 'eutran' });
    const dave = await phone('dave', { access: 'eutran', auth: 'aka' });
    const erin = await phone('erin', { access: 'eutran', lacks: ['reactivation'] });
    const frank = await phone('frank');
    const carol = await callerOf(story);

    await step('Bob, Dave and Erin register at pcscf1, and so does Frank, who has no PDN connection', async () => {
      for (const user of [bob, dave, erin]) await registersWithPgw(story, user);
      for (const user of [frank, carol]) await user.register();
    });

    await step('pcscf1 restarts with an empty memory', () => lab.restart('pcscf1'));

    await step("After its 404 the INVITE goes to pcscf2, which names Bob's address and IP domain", CLAUSE, async () => {
      const { address } = bob.binding.flow.listener;
      await isRestored(story, carol, bob, 'scscf1');
      await trace.expectInOrder(
        response(404, 'INVITE').from('pcscf1'),
        aar({ type: 'PCSCF_RESTORATION', address, ipDomain: IP_DOMAIN, authSessionState: 'NO_STATE_MAINTAINED' }),
      );
    });

    await step('pcscf1 is killed', () => lab.kill('pcscf1'));

    await step('Dave is restored in the same way', CLAUSE, () => isRestored(story, carol, dave, 'scscf1'));

    await step(
      'Erin stays away, and is unregistered meanwhile. A second call asks nobody',
      `${CLAUSE} step 4a`,
      async () => {
        for (let call = 0; call < 2; call++) await carol.call(erin).isRefused(480);
        await trace.expect(sar({ impi: erin.impi, type: 'TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME', flags: absent }));
        await trace.expectCount(1, inviteWithImsi(erin));
      },
    );

    await step('The PCRF does not know Frank, so he is not de-registered', CLAUSE, async () => {
      await carol.call(frank).isRefused(480);
      await trace.expect(aaa({ result: 'IP-CAN_SESSION_NOT_AVAILABLE' }).answering(aar({ type: 'PCSCF_RESTORATION' })));
      await trace.expectNone(sar({ impi: frank.impi }), rar({ pcscfRestoration: present }));
    });
  },

  variants: [
    {
      title: 'Behind an IBCF, with a phone that does not send from its PDN address',
      nodes: BORDER_NODES,
      // A documentation range, which this machine can't bind.
      settings: { ...BORDER, pgw: { pool: '198.51.100.0/24' } },
      async story(story) {
        const { step, phone, lab, trace } = story;
        const bob = await phone('bob', { access: 'eutran' });
        const carol = await callerOf(story);
        const byUser = { subscriptionIds: [{ data: bob.imsi }], apn: 'ims' };

        await step('Bob registers at pcscf1. His session is found by IMSI and APN', async () => {
          await registersWithPgw(story, bob);
          await trace.expectInOrder(
            aaa({ result: 'IP-CAN_SESSION_NOT_AVAILABLE' }).answering(aar({ address: present })),
            aaa({ result: 'SUCCESS' }).answering(aar({ ...byUser, address: absent })),
          );
          await carol.register();
        });

        await step('pcscf1 is killed', () => lab.kill('pcscf1'));

        await step('The S-CSCF gives ibcf1 the IMSI, and ibcf1 picks pcscf2', `${CLAUSE} steps 2b, 2c`, async () => {
          await isRestored(story, carol, bob, 'ibcf1');
          await trace.expectInOrder(
            inviteWithImsi(bob).from('scscf1').to('ibcf1'),
            aar({ type: 'PCSCF_RESTORATION', ...byUser }),
          );
        });
      },
    },
  ],
};
