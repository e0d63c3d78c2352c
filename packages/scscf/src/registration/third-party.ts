import {
  criterionMatches,
  type FilterCriterion,
  IMS_3GPP_TYPE,
  type RegistrationType,
  serviceInfoBody,
} from '@reims/ims';
import { isServerFailure } from '@reims/runtime';
import { randomId, SipRequest, type SipResponse } from '@reims/sip';
import { inBackground } from '../assignment.ts';
import { throughServers } from '../restoration/as-failover.ts';
import type { Scscf } from '../scscf.ts';
import { filtered } from '../session/services.ts';
import { secondsLeft } from '../users/binding.ts';
import type { User } from '../users/user.ts';
import type { Change } from './changes.ts';
import { deregisterByNetwork } from './deregistration.ts';

/** A UE's REGISTER and its 200. */
export interface Exchange {
  readonly request: SipRequest;
  readonly response: SipResponse;
}

/** TS 24.229 5.4.1.7: each AS whose criterion matches is told of the registration, once for each service profile. */
export function registerThirdParties(scscf: Scscf, user: User, change: Change, exchange: Exchange | undefined): void {
  const type: RegistrationType = !user.registered
    ? 'DE_REGISTRATION'
    : change.wasRegistered
      ? 'RE_REGISTRATION'
      : 'INITIAL_REGISTRATION';
  const seen = new Set<readonly FilterCriterion[]>();
  for (const { uri, barred, criteria } of user.identities) {
    if (barred || criteria.length === 0 || seen.has(criteria)) continue;
    seen.add(criteria);
    // When the network ends a registration there is no REGISTER to match, so one stands in for it.
    const trigger =
      exchange?.request ??
      SipRequest.create('REGISTER', `sip:${scscf.node.config.domain}`, { To: `<${uri}>`, Expires: 0 });
    const request = { ...filtered(trigger, 'ORIGINATING_REGISTERED', true), registrationType: type };
    for (const criterion of criteria.filter((each) => criterionMatches(each, request))) {
      inBackground(scscf, 'a third-party registration', registerAt(scscf, user, uri, criterion, change, exchange));
    }
  }
}

async function registerAt(
  scscf: Scscf,
  user: User,
  impu: string,
  criterion: FilterCriterion,
  { impi }: Change,
  exchange?: Exchange,
) {
  const expires = Math.max(0, ...user.bindings.map(secondsLeft));
  const request = SipRequest.create('REGISTER', criterion.server, {
    From: `<${scscf.name}>;tag=${randomId()}`,
    To: `<${impu}>`,
    Contact: `<${scscf.name}>`,
    Expires: expires,
  });
  if (exchange) request.copyFrom(exchange.request, ['P-Access-Network-Info', 'P-Visited-Network-ID']);
  attachParts(request, criterion, exchange);
  const { outcome, failed } = await throughServers(scscf, criterion, impu, request, async ({ uri, hops }) => {
    request.uri = uri;
    const outcome = await scscf.sip.stack.send(request, { hops, silenceMs: scscf.settings.asTimeoutMs }).outcome;
    return { outcome, failed: isServerFailure(outcome) };
  });
  if (!failed) return;
  scscf.node.log.warn(
    { server: criterion.server, user: impu, status: outcome.response.status },
    'a third-party registration failed',
  );
  if (expires > 0 && criterion.defaultHandling === 'SESSION_TERMINATED') await deregisterByNetwork(scscf, impu, impi);
}

/** TS 24.229 5.4.1.7A. */
function attachParts(request: SipRequest, criterion: FilterCriterion, exchange: Exchange | undefined): void {
  const parts: [type: string, octets: string][] = [];
  if (criterion.serviceInfo !== undefined) parts.push([IMS_3GPP_TYPE, serviceInfoBody(criterion.serviceInfo)]);
  // A digest response lets its holder guess at the password, and an AS has no use for it.
  if (exchange && criterion.includeRegisterRequest)
    parts.push(['message/sip', exchange.request.clone().remove('Authorization').toString()]);
  if (exchange && criterion.includeRegisterResponse) {
    parts.push(['message/sip', exchange.response.withStatus(200).remove('Authentication-Info').toString()]);
  }
  const [first, second] = parts;
  if (first && !second) request.setBody(...first);
  if (!second) return;
  const boundary = randomId();
  const body = parts.map(([type, octets]) => `--${boundary}\r\nContent-Type: ${type}\r\n\r\n${octets}\r\n`).join('');
  request.setBody(`multipart/mixed;boundary=${boundary}`, `${body}--${boundary}--\r\n`);
}
