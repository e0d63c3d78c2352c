import { canonicalIdentity, FORWARDING_ONLY, type ForwardingReply, type PublicIdentity } from '@reims/ims';
import { type ProxyContext, parseNameAddr, withUriParam } from '@reims/sip';
import type { As } from '../as.ts';

/** RFC 4458, as TS 24.604 4.5.2.6.2 uses it. */
const CAUSES = { unconditional: '302', notRegistered: '404' } as const;

/** Calls and messages for the user, registered or not. */
export const forwardingCriterion = ({ sip }: As): ForwardingReply['criterion'] => ({
  server: `sip:${FORWARDING_ONLY}@${sip.host}`,
  defaultHandling: 'SESSION_CONTINUED',
  trigger: {
    form: 'CNF',
    points: [
      { groups: [0], method: 'INVITE' },
      { groups: [0], method: 'MESSAGE' },
      { groups: [1], sessionCase: 'TERMINATING_REGISTERED' },
      { groups: [1], sessionCase: 'TERMINATING_UNREGISTERED' },
    ],
  },
});

/** TS 24.604 4.5.2.6: gives a terminating request a new target. Returns false if the user forwards nothing. */
export async function divert(
  as: As,
  proxy: ProxyContext,
  callee: { impu: PublicIdentity; registered: boolean },
): Promise<boolean> {
  const forwarding = await as.forwarding.get(callee.impu);
  const reason = forwarding.unconditional || callee.registered ? 'unconditional' : 'notRegistered';
  const target = forwarding[reason];
  if (target === undefined) return false;

  const { request, transaction } = proxy;
  // A tel URI has no place for the cause.
  const inSipForm = (uri: string) => uri.replace(/^tel:(.*)/i, `sip:$1@${as.node.config.domain};user=phone`);
  const identityOf = (uri: string) => canonicalIdentity(inSipForm(uri));
  const history = request.list('History-Info').map(parseNameAddr);
  const last = history.at(-1);
  const been = [...history.map(({ uri }) => uri), request.uri].map(identityOf);
  if (been.includes(identityOf(target))) {
    proxy.refuse(482, 'the request would be forwarded to a user that it has been to');
  } else if (history.filter(({ uri }) => /;cause=/i.test(uri)).length >= as.settings.maxDiversions) {
    proxy.refuse(480, 'too many diversions');
  } else {
    // RFC 7044 10.3. If the last entry is not for this target, one is added first.
    let index = /^\d+(?:\.\d+)*$/.exec(last?.params.get('index') ?? '')?.[0];
    if (index === undefined || identityOf(last?.uri ?? '') !== identityOf(request.uri)) {
      index = index === undefined ? '1' : `${index}.0.1`;
      request.append('History-Info', `<${inSipForm(request.uri)}>;index=${index}`);
    }
    request.uri = withUriParam(inSipForm(target), 'cause', CAUSES[reason]);
    request.append('History-Info', `<${request.uri}>;index=${index}.1;mp=${index}`);
    if (request.method === 'INVITE') transaction.reply(181);
    await proxy.forward();
  }
  return true;
}
