import { FTEID_KINDS } from '@reims/epc';
import { ccr, gtpv2, nas, pmip, present, request, type Scenario, ulr } from '../story/words.ts';
import {
  callerOf,
  isRestoredByCall,
  PACKET_LAB,
  PCRF_BASED,
  pcrfTrigger,
  registersThrough,
  registersWithPgw,
} from './packet-access.ts';

const CLAUSE = 'TS 23.380 5.5.2 step 9';

export const pcscfPcrfBasedNon3gpp: Scenario = {
  id: 'pcscf-pcrf-based-non3gpp',
  title: 'PCRF-based restoration reaches UEs on S2a, S2b and S2c',
  clause: CLAUSE,
  ...PACKET_LAB,
  settings: { restoration: PCRF_BASED },

  async story(story) {
    const { step, phone, lab, trace } = story;
    const bob = await phone('bob', { access: 's2a' });
    const dave = await phone('dave', { access: 's2b' });
    const erin = await phone('erin', { access: 's2c' });
    const carol = await callerOf(story);

    await step('Bob registers at pcscf1 over S2a, Dave over S2b and Erin over S2c', async () => {
      for (const user of [bob, dave, erin]) await registersWithPgw(story, user);
      await carol.register();
      await trace.expectCount(3, ccr({ type: 'INITIAL_REQUEST', ipCanType: 'Non-3GPP-EPS' }));
      await trace.expect(request('REGISTER', { 'P-Access-Network-Info': 'IEEE-802.11' }).from(bob));
      await trace.expectNone(ulr());
    });

    await step('pcscf1 is killed', () => lab.kill('pcscf1'));

    for (const [user, access, towards] of [
      [bob, 's2a', 'the trusted access'],
      [dave, 's2b', 'the ePDG'],
    ] as const) {
      await step(`A call has ${user.name}'s bearer deactivated towards ${towards}`, CLAUSE, async () => {
        await isRestoredByCall(carol, user);
        await trace.expectInOrder(
          ...pcrfTrigger(user.imsi),
          gtpv2('deleteBearerRequest', { linkedEbi: present }),
          nas('deactivateRequest', { access }).to(user),
          gtpv2('createSessionRequest', { imsi: user.imsi, sender: { kind: FTEID_KINDS[access].accessControl } }),
          ...registersThrough(user, 'pcscf2'),
        );
        await trace.expect(ccr({ type: 'TERMINATION_REQUEST' }));
      });
    }

    await step('A call has erin detached. She comes back, though nothing asks her to', CLAUSE, async () => {
      await isRestoredByCall(carol, erin);
      await trace.expectInOrder(
        ...pcrfTrigger(erin.imsi),
        pmip('revocationIndication', { imsi: erin.imsi, proxy: false }),
        nas('detachRequest', { detachType: 'reattachNotRequired' }).to(erin),
        pmip('bindingUpdate', { imsi: erin.imsi, proxy: false, handoff: 'attach' }),
        ...registersThrough(erin, 'pcscf2'),
      );
      await trace.expect(ccr({ type: 'TERMINATION_REQUEST' }));
    });
  },
};
