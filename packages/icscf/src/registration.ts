import { type CxResult, isDeregistration, isEmergencyRegistration, registrantOf } from '@reims/ims';
import { type ProxyContext, unquote } from '@reims/sip';
import { askHss, routeWithoutHss } from './bypass/route.ts';
import { deliver } from './delivery.ts';
import type { Icscf } from './icscf.ts';
import { replaceForRegistration } from './restoration/registration.ts';

const AUTHORIZED: readonly CxResult[] = ['SUCCESS', 'FIRST_REGISTRATION', 'SUBSEQUENT_REGISTRATION'];

const FORBIDDEN: Partial<Record<CxResult, string>> = {
  ERROR_USER_UNKNOWN: 'the HSS does not know this user',
  ERROR_IDENTITIES_DONT_MATCH: 'the private and the public identity do not belong together',
  ERROR_IDENTITY_NOT_REGISTERED: 'the user is not registered',
  ERROR_ROAMING_NOT_ALLOWED: 'the user may not register from this network',
  AUTHORIZATION_REJECTED: 'the user is barred',
};

/** TS 24.229 5.3.1. */
export async function routeRegistration(icscf: Icscf, proxy: ProxyContext): Promise<void> {
  const { request } = proxy;
  const { domain } = icscf.node.config;
  const { impi, impu, associated } = registrantOf(request, domain);
  const visitedNetwork = unquote(request.first('P-Visited-Network-ID') ?? domain);
  const type = isDeregistration(request) ? 'DE_REGISTRATION' : 'REGISTRATION';
  const query = { impi, impu, visitedNetwork, type, emergency: isEmergencyRegistration(request) } as const;

  const answer = await askHss(icscf, icscf.cx.userAuthorization(query));
  if (!answer) return routeWithoutHss(icscf, { proxy, impu, originating: false });
  if (!AUTHORIZED.includes(answer.result)) {
    const cause = FORBIDDEN[answer.result];
    return proxy.refuse(cause ? 403 : 480, cause ?? `the HSS answered ${answer.result}`);
  }
  await deliver(icscf, proxy, {
    assignment: answer,
    replace: (failed) => replaceForRegistration(icscf, query, { failed, associated, answer }),
  });
}
