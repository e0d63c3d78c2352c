import { setTimeout as delay } from 'node:timers/promises';
import {
  canonicalIdentity,
  expiresOf,
  identitiesIn,
  PRIVATE_IDENTITY,
  type PublicIdentity,
  REGISTRATION_QUERY,
} from '@reims/ims';
import { type LabNode, nodeOnRoute } from '@reims/runtime';
import { detach, parseNameAddr, randomId, type ServerTransaction, SipRequest, type SipResponse } from '@reims/sip';
import type { Pcscf } from '../pcscf.ts';
import type { Registration } from '../registrations.ts';
import type { UeFlow } from '../ue-flow.ts';
import { pathUri } from '../uris.ts';
import { PCSCF_CLAUSE } from './signed-flows.ts';

const clause = 'Seamless: registrations';
const BATCHES_PER_SECOND = 10;

/** Asks the user's S-CSCF, through an I-CSCF, what is registered on a flow. Gives its 200, with the whole Service-Route. */
async function ask({ sip, border }: Pcscf, flow: UeFlow, impu: PublicIdentity): Promise<SipResponse | undefined> {
  const before = border ? [sip.routeTo(border)] : [];
  const outcome = await sip.throughAny('icscf', (icscf) => {
    const Route = [...before, sip.routeTo(icscf), `<${pathUri(sip, flow)};${REGISTRATION_QUERY}>`];
    const headers = { Route, From: `<sip:${sip.host}>;tag=${randomId()}`, To: `<${impu}>` };
    return sip.stack.send(SipRequest.create('OPTIONS', impu, headers)).outcome;
  });
  const response = outcome?.response;
  if (!response?.ok || !response.has('Service-Route')) return undefined;
  for (const entry of before) response.prepend('Service-Route', entry);
  return response;
}

/** Learns which S-CSCF serves a registration now, so that later requests go straight there. Never rejects. */
export async function updateServiceRoute(pcscf: Pcscf, registration: Registration): Promise<void> {
  const { node, registrations, subscriptions } = pcscf;
  const { flow, identities, serviceRoute: old } = registration;
  const [user = ''] = identities;
  try {
    const ok = await ask(pcscf, flow, user);
    // A REGISTER or a NOTIFY that came meanwhile knows better.
    const current = registration.serviceRoute === old && registrations.holding(flow, user).includes(registration);
    if (!current || ok?.get(PRIVATE_IDENTITY) !== registration.impi) return;
    const serviceRoute = ok.list('Service-Route').map(detach);
    if (serviceRoute.join() === old.join()) return;
    node.decide({ clause, text: 'The user has another S-CSCF now, so the Service-Route is changed.', user });
    registrations.save(registration, { serviceRoute });
    subscriptions.follow(registration);
  } catch (error) {
    node.log.warn({ err: error, user }, 'a Service-Route could not be updated');
  }
}

/**
 * A request has come from a flow that this P-CSCF does not know, as after its restart. If the S-CSCF holds a binding
 * of the sender whose Path names that very flow, the UA has authenticated there, and the registration is taken up again.
 */
export async function recoverRegistration(pcscf: Pcscf, transaction: ServerTransaction): Promise<void> {
  const { node, registrations, subscriptions, policy, signedFlows } = pcscf;
  const { request, source } = transaction;
  const impu = detach(identitiesIn(request, 'P-Preferred-Identity')[0] ?? canonicalIdentity(request.from.uri));
  const isKnown = () => registrations.holding(source, impu).length > 0;
  if (source.transport !== 'udp' || isKnown()) return;
  const ok = await ask(pcscf, registrations.flowOf(transaction), impu);
  if (!ok || !signedFlows?.vouchesFor(ok.list('Path')) || isKnown()) return;

  const contacts = ok.list('Contact');
  const registration: Registration = {
    impi: detach(ok.get(PRIVATE_IDENTITY) ?? ''),
    flow: registrations.flowOf(transaction),
    registeredAs: impu,
    identities: identitiesIn(ok, 'P-Associated-URI').map(detach),
    serviceRoute: ok.list('Service-Route').map(detach),
    contacts: contacts.map((contact) => detach(parseNameAddr(contact).uri)),
    expiresAt: Date.now() + 1000 * Math.max(0, ...contacts.map((contact) => expiresOf(contact, undefined) ?? 0)),
  };
  const text = 'The S-CSCF has the sender registered on this flow, so the P-CSCF takes the registration up again.';
  node.decide({ clause: PCSCF_CLAUSE, text, user: impu });
  registrations.save(registration);
  subscriptions.follow(registration);
  await policy.registered(registration, 'unstated');
}

/**
 * An S-CSCF restores a user only when a request comes, and by then the HSS may be down. So when one is back, it is
 * asked about each of its registrations. So are those of a dead one, whose users may have moved to it.
 */
export function restoreEarly(pcscf: Pcscf): void {
  const { node, sip, registrations } = pcscf;
  const { detector } = sip;
  const away = new Set<string>();
  const waiting = new Set<Registration>();
  let working = false;
  node.gauge('unrestored_registrations', 'Registrations that an S-CSCF is yet to be asked about', () => waiting.size);
  registrations.on('ended', (registration) => waiting.delete(registration));
  node.onStop(() => waiting.clear());

  async function work(): Promise<void> {
    const size = Math.ceil(node.config.seamless.restorePerSecond / BATCHES_PER_SECOND);
    const pauseMs = (1000 * size) / node.config.seamless.restorePerSecond;
    for (working = true; waiting.size > 0; ) {
      const batch: Promise<unknown>[] = [delay(pauseMs, undefined, { ref: false })];
      for (const registration of waiting) {
        waiting.delete(registration);
        if (batch.push(updateServiceRoute(pcscf, registration)) > size) break;
      }
      await Promise.all(batch);
    }
    working = false;
  }

  function returned(scscf: LabNode): void {
    for (const registration of registrations.all()) {
      const named = nodeOnRoute(sip, registration.serviceRoute.at(-1) ?? '');
      if (named && (named === scscf || away.has(named.address))) waiting.add(registration);
    }
    if (waiting.size === 0) return;
    node.decide({ clause, text: `${scscf.name} is back, so it is made to restore its users while the HSS is there.` });
    if (!working) void work();
  }

  detector.on('dead', (address) => away.add(address));
  detector.on('alive', (address) => {
    const peer = sip.peerAt(address);
    if (away.delete(address) && peer?.role === 'scscf' && !peer.external) returned(peer);
  });
}
