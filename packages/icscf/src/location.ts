import { canonicalIdentity, originatingUserOf, telIdentityOf } from '@reims/ims';
import { type ProxyContext, withUriParam } from '@reims/sip';
import { askHss, routeWithoutHss } from './bypass/route.ts';
import { deliver } from './delivery.ts';
import type { Icscf } from './icscf.ts';
import { replaceForSession } from './restoration/session.ts';
import { holdAndRetry } from './seamless/hold.ts';

/** TS 24.229 5.3.2.1: a request for a user or a service of the home network. */
export function routeTerminating(icscf: Icscf, proxy: ProxyContext): Promise<void> {
  const { request } = proxy;
  request.uri = telIdentityOf(request.uri) ?? request.uri;
  return locate(icscf, proxy, icscf.gruus.read(request.uri)?.aor ?? canonicalIdentity(request.uri), false);
}

/** TS 24.229 5.3.2.1A: a request that an AS originates for a user whose S-CSCF it doesn't know, or can't reach. */
export async function routeOriginating(icscf: Icscf, proxy: ProxyContext): Promise<void> {
  const impu = originatingUserOf(proxy.request);
  if (impu === undefined) proxy.refuse(403, 'the request asserts no identity');
  else await locate(icscf, proxy, impu, true);
}

function locate(icscf: Icscf, proxy: ProxyContext, impu: string, originating: boolean): Promise<void> {
  if (!icscf.node.config.seamless.holdRequests) return locateOnce(icscf, proxy, impu, originating, false);
  return holdAndRetry(icscf, proxy, impu, (patient) => locateOnce(icscf, proxy, impu, originating, patient));
}

async function locateOnce(
  icscf: Icscf,
  proxy: ProxyContext,
  impu: string,
  originating: boolean,
  patient: boolean,
): Promise<void> {
  const query = { impu, originating };
  const answer = await askHss(icscf, icscf.cx.locationInfo(query));
  if (!answer) return routeWithoutHss(icscf, { proxy, patient, ...query });
  const { result, serverName, directRouting } = answer;
  if (result === 'ERROR_USER_UNKNOWN') return proxy.refuse(404, 'the HSS does not know this user');
  if (result === 'ERROR_IDENTITY_NOT_REGISTERED') return proxy.refuse(480, 'the user is not registered');
  if (result !== 'SUCCESS' && result !== 'UNREGISTERED_SERVICE') return proxy.refuse(480, `the HSS answered ${result}`);
  if (serverName !== undefined && directRouting) return routeToService(icscf, proxy, impu, serverName);
  await deliver(icscf, proxy, {
    assignment: answer,
    originating,
    patient,
    replace: (failed) => replaceForSession(icscf, query, { failed, answer }),
  });
}

/** A public service identity that is routed straight to its AS. */
async function routeToService(icscf: Icscf, proxy: ProxyContext, psi: string, server: string): Promise<void> {
  const { response, failure } = await proxy.attempt(
    proxy.request.clone().prepend('Route', `<${withUriParam(server, 'lr', '')}>`),
  );
  if (!failure || proxy.over) return proxy.finish(response);
  const text = `${server} is an AS, not an S-CSCF, so nothing replaces it and the request is rejected.`;
  icscf.node.decide({ clause: 'TS 23.380 4.3.3', text, user: psi });
  proxy.refuse(480, 'the application server is out of reach');
}
