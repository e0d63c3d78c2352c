import { ccr, gtpv1, gtpv2, nas, present, type Story } from '../story/words.ts';
import type { Pattern } from '../wire/pattern.ts';
import { callerOf, isRestoredByCall, REACTIVATION, registersThrough, registersWithPgw } from './packet-access.ts';

export type Generation = 'EPC' | 'GPRS';

const ANNOUNCED = { reselection: true };
const GENERATIONS = {
  EPC: {
    access: 'eutran',
    announcement: (imsi: string) => gtpv2('createSessionRequest', { imsi, pco: ANNOUNCED }),
    update: gtpv2('updateBearerRequest', { bearer: { pco: { pcscfs: present } } }),
    release: gtpv2('deleteBearerRequest', { cause: REACTIVATION }),
  },
  GPRS: {
    access: 'utran',
    announcement: (imsi: string) => gtpv1('createPdpRequest', { imsi, pco: ANNOUNCED }),
    update: gtpv1('updatePdpRequest', { pco: { pcscfs: present } }),
    release: gtpv1('deletePdpRequest', { cause: REACTIVATION }),
  },
} as const;

/**
 * TS 23.380 5.4.3.2 steps 8 to 10, which 5.5.3.2 takes over, on EPC and on GPRS.
 * @param trigger The messages that lead up to step 8.
 */
export async function pcoExtension(
  story: Story,
  clause: string,
  trigger: (generation: Generation, imsi: string) => Pattern[],
): Promise<void> {
  const { step, phone, lab, trace, addressOf } = story;
  const pairOn = async (generation: Generation, capable: string, other: string) => {
    const { access } = GENERATIONS[generation];
    return {
      generation,
      ...GENERATIONS[generation],
      capable: await phone(capable, { access, idle: true }),
      other: await phone(other, { access, lacks: ['reselection'], secondApn: 'internet' }),
    };
  };
  const pairs = [await pairOn('EPC', 'bob', 'dave'), await pairOn('GPRS', 'erin', 'frank')];
  const carol = await callerOf(story);

  await step('Four register at pcscf1. Bob and Erin announce re-selection support', 'TS 23.380 5.4.4.3', async () => {
    for (const { capable, other, announcement } of pairs) {
      for (const user of [capable, other]) await registersWithPgw(story, user);
      await trace.expectInOrder(announcement(capable.imsi));
      await trace.expectNone(announcement(other.imsi));
    }
    await carol.register();
  });

  await step('pcscf1 is killed', () => lab.kill('pcscf1'));

  for (const { generation, capable, other, update, release } of pairs) {
    await step(`${generation}: ${capable.name} gets a new list, and keeps the PDN connection`, clause, async () => {
      await isRestoredByCall(carol, capable);
      await trace.expectInOrder(
        ...trigger(generation, capable.imsi),
        update.from('pgw1'),
        nas('modifyRequest', { pco: { pcscfs: [addressOf('pcscf2')] } }).to(capable),
        ...registersThrough(capable, 'pcscf2'),
      );
      await trace.expectInOrder(nas('paging').to(capable), nas('modifyRequest').to(capable));
      await trace.expectNone(release, nas('pdnRequest'), ccr({ type: 'TERMINATION_REQUEST' }));
    });

    await step(`${generation}: ${other.name}'s PDN connection is released, and opened again`, clause, async () => {
      await isRestoredByCall(carol, other);
      await trace.expectInOrder(
        ...trigger(generation, other.imsi),
        release.from('pgw1'),
        nas('deactivateRequest', { cause: REACTIVATION }).to(other),
        nas('pdnRequest', { apn: 'ims' }).from(other),
        ...registersThrough(other, 'pcscf2'),
      );
      await trace.expectNone(update);
    });
  }
}
