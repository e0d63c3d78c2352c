import type { FilterCriterionInput, SessionCase } from '@reims/ims';
import { above, type Phone, request, response, type Shape, type Story } from '../story/words.ts';

/** What the scenarios of S-CSCF restoration share. */
export const SCSCF_LAB = {
  nodes: ['pcscf1', 'icscf1', 'scscf1', 'scscf2', 'hss1'],
  withoutRestoration: { restoration: { scscf: false } },
} as const;

/** The User-Authorization-Type with which an I-CSCF asks the HSS to let it choose again. */
export const FOR_CAPABILITIES = 'REGISTRATION_AND_CAPABILITIES';

/** The response that sends a UE to register again (TS 24.229 5.1.2A.1.6), from the node that it asserts. */
export const restoration504 = (asserted: Shape<string | undefined>) =>
  response(504, 'INVITE', {
    'P-Asserted-Identity': asserted,
    'Content-Type': 'application/3gpp-ims+xml',
    body: /<type>restoration<\/type>.*<action>initial-registration<\/action>/s,
  });

/** The restored S-CSCF goes on with the subscription that the phone made first, and the phone obeys it. */
export async function isNotifiedToRegister(phone: Phone, { whole }: Story['trace']): Promise<void> {
  await phone.registersAgain();
  const first = await whole.expect(request('NOTIFY', { Event: 'reg' }).to(phone));
  const dialog = { 'Call-ID': first['Call-ID'], From: first.From, To: first.To };
  const notify = request('NOTIFY', { ...dialog, cseq: above(first.cseq), body: /event="(shortened|deactivated)"/ });
  await whole.expectInOrder(
    request('INVITE').from('scscf'),
    response(200, 'NOTIFY').from(phone).answering(notify),
    request('REGISTER').from(phone),
    response(200, 'REGISTER').to(phone),
  );
}

export const SCSCF_LAB_WITH_AS = { ...SCSCF_LAB, nodes: [...SCSCF_LAB.nodes, 'as1'] } as const;

/** A criterion for every request of one session case. A REGISTER counts as ORIGINATING_REGISTERED. */
export const criterionFor = (
  sessionCase: SessionCase,
  server: { uri: string },
  priority = 0,
): FilterCriterionInput => ({
  priority,
  server: server.uri,
  trigger: { points: [{ sessionCase }] },
});

const INSTANCE = 'urn:uuid:6f1c2a5e-8d34-4b7a-9c10-5e2f7a8b3d41';

/** The two flows of one device (RFC 5626), each through a P-CSCF of its own. */
export async function twoFlows({ phone }: Pick<Story, 'phone'>): Promise<[Phone, Phone]> {
  const first = await phone('bob-lte', { scscf: 'scscf1', instance: INSTANCE, regId: 1, pcscfs: ['pcscf1'] });
  return [first, await phone('bob-wifi', { sameAs: first, instance: INSTANCE, regId: 2, pcscfs: ['pcscf2'] })];
}
