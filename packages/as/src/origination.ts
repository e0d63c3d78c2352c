import { type PublicIdentity, SDP_TYPE, targetSchema, unlessUnavailable } from '@reims/ims';
import { bypassesHss } from '@reims/runtime';
import { type Outcome, randomId, SipRequest, type SipResponse, toOctets, withUriParam } from '@reims/sip';
import { z } from 'zod';
import type { As } from './as.ts';
import { mustResendToIcscf } from './restoration/origination.ts';
import { ShRefusal } from './sh-refusal.ts';

const common = {
  to: targetSchema,
  /** `icscf` leaves it to an I-CSCF to find the user's S-CSCF. */
  through: z.enum(['scscf', 'icscf']).default('scscf'),
};

export const orderSchema = z.discriminatedUnion('method', [
  z.strictObject({ method: z.literal('MESSAGE'), text: z.string().max(8192), ...common }),
  z.strictObject({ method: z.literal('INVITE'), seconds: z.int().min(0).max(86_400).default(5), ...common }),
]);

type Order = z.output<typeof orderSchema>;

/** TS 24.229 5.7.3: a request on a user's behalf, marked by `orig`. Gives its final response. */
export async function originate(as: As, impu: PublicIdentity, order: Order): Promise<SipResponse | undefined> {
  const { sip } = as;
  const send = senderOf(as, impu, order);
  const scscf = order.through === 'scscf' ? await scscfOf(as, impu) : undefined;
  if (scscf !== undefined) {
    const outcome = await send(`<${withUriParam(scscf, 'lr', '')};orig>`);
    if (!mustResendToIcscf(as, impu, scscf, outcome)) return outcome.response;
  }
  return (await sip.throughAny('icscf', (icscf) => send(sip.routeTo(icscf, ';orig'))))?.response;
}

/** From third-party registration, or else over Sh. Undefined if none is assigned, or the HSS is bypassed. */
async function scscfOf({ node, registrations, sh }: As, impu: PublicIdentity): Promise<string | undefined> {
  const known = registrations.scscfOf(impu);
  if (known !== undefined) return known;
  const asked = sh.pull({ impu, reference: 'S-CSCFName' });
  const answer = await (bypassesHss(node.config.bypass) ? unlessUnavailable(asked) : asked);
  if (!answer) return undefined;
  const { result, data } = answer;
  if (result !== 'SUCCESS') throw new ShRefusal(result);
  return data.scscfName || undefined;
}

/** Every try is the same request with a higher CSeq (RFC 3261 8.1.3.4). */
function senderOf({ sip, calls }: As, impu: PublicIdentity, order: Order): (route: string) => Promise<Outcome> {
  const call = order.method === 'INVITE' ? calls.prepare(order.seconds) : undefined;
  const body = order.method === 'MESSAGE' ? toOctets(order.text) : call?.offer;
  const headers = {
    From: `<${impu}>;tag=${randomId()}`,
    To: `<${order.to}>`,
    'Call-ID': randomId(),
    'P-Asserted-Identity': `<${impu}>`,
    Contact: call && calls.contact,
    'Content-Type': call ? SDP_TYPE : 'text/plain;charset=UTF-8',
  };
  let sequence = 0;
  return (route) => {
    const CSeq = `${++sequence} ${order.method}`;
    const request = SipRequest.create(order.method, order.to, { Route: route, CSeq, ...headers }, body);
    const onResponse = (response: SipResponse) => response.ok && call?.answered(request, response);
    return sip.stack.send(request, { onResponse }).outcome;
  };
}
