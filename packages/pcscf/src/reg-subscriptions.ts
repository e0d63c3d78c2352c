import { canonicalIdentity, endsSubscription, parseRegInfo, REGINFO_TYPE, type RegInfo } from '@reims/ims';
import type { NodeContext, SipNode } from '@reims/runtime';
import {
  Dialog,
  detach,
  parseSeconds,
  randomId,
  type ServerTransaction,
  SipRequest,
  type SipResponse,
  sameUri,
} from '@reims/sip';
import { isEmergencyOnly, type Registration, type Registrations } from './registrations.ts';
import { pathUri } from './uris.ts';

/** TS 24.229 5.2.3 asks for a subscription that outlasts the registration. */
const EXPIRES_S = 600_000;

const expiryOf = (ok: SipResponse): number => Date.now() + 1000 * (parseSeconds(ok.get('Expires')) ?? 0);

interface Subscription {
  readonly callId: string;
  readonly registration: Registration;
  /** The S-CSCF that holds it, and which of its registrations it belongs to. */
  serviceRoute: string;
  /** Missing while a SUBSCRIBE is under way. */
  granted: { readonly dialog: Dialog; readonly until: number } | undefined;
  /** The CSeq of the last NOTIFY. */
  sequence: number;
}

/** TS 24.229 5.2.3 and 5.2.4: the P-CSCF follows each registration, and so learns when the network ends it. */
export class RegSubscriptions {
  private readonly byCallId = new Map<string, Subscription>();
  private readonly byRegistration = new Map<Registration, Subscription>();

  constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
    private readonly registrations: Registrations,
  ) {
    registrations.on('ended', (registration) => this.forget(registration));
  }

  get size(): number {
    return this.byCallId.size;
  }

  /** Call after each 200 to a REGISTER. A new subscription replaces the old one at the S-CSCF too. */
  follow(registration: Registration): void {
    const serviceRoute = registration.serviceRoute.at(-1);
    if (!this.node.config.pcscf.subscribeToRegEvent || serviceRoute === undefined) return;
    const held = this.byRegistration.get(registration);
    if (held?.serviceRoute === serviceRoute) {
      // Within its dialog, since a new one would have to be backed up in the HSS (TS 23.380 4.6.3).
      if (held.granted && held.granted.until < registration.expiresAt)
        this.refresh(held, held.granted.dialog).catch(this.report);
      return;
    }
    this.forget(registration);
    // TS 24.229 5.2.10.1: the reg event does not show an emergency registration.
    if (isEmergencyOnly(registration)) return;
    const subscription = { callId: randomId(), registration, serviceRoute, granted: undefined, sequence: -1 };
    this.byCallId.set(subscription.callId, subscription);
    this.byRegistration.set(registration, subscription);
    this.subscribe(subscription).catch(this.report);
  }

  notified(transaction: ServerTransaction): void {
    const { request } = transaction;
    const subscription = this.byCallId.get(request.callId);
    if (!subscription) {
      // The last NOTIFY of a registration that the UE has ended comes after the P-CSCF has let go.
      if (endsSubscription(request)) transaction.reply(200);
      else this.sip.stack.refuse(transaction, 481, 'no such subscription');
      return;
    }
    // An S-CSCF that has restored the subscription tries a higher CSeq after this.
    if (request.cseq.number <= subscription.sequence)
      return this.sip.stack.refuse(transaction, 500, 'the CSeq is out of order');
    subscription.sequence = request.cseq.number;
    const info = request.contentType === REGINFO_TYPE ? parseRegInfo(request.body) : undefined;
    transaction.reply(200);
    const { registration } = subscription;
    if (request.has('Service-Route')) this.reroute(subscription, request);
    if (endsSubscription(request)) this.forget(registration);
    // The contact may live on by another flow, so the document alone would not show that this one has lost it.
    if (/;\s*reason=noresource\b/i.test(request.get('Subscription-State') ?? ''))
      this.registrations.remove(registration);
    else if (info) this.apply(registration, info);
  }

  /** Our extension: another S-CSCF has been handed the user, and says so, as the UE may not register again for hours. */
  private reroute(subscription: Subscription, notify: SipRequest): void {
    const serviceRoute = notify.list('Service-Route').map(detach);
    this.registrations.save(subscription.registration, { serviceRoute });
    subscription.serviceRoute = serviceRoute[0] ?? '';
    subscription.granted?.dialog.refreshTarget(notify);
  }

  private async subscribe(subscription: Subscription): Promise<void> {
    const { callId, registration } = subscription;
    const [impu = ''] = registration.identities;
    const request = SipRequest.create('SUBSCRIBE', impu, {
      Route: registration.serviceRoute,
      From: `<sip:${this.sip.host}>;tag=${randomId()}`,
      To: `<${impu}>`,
      'Call-ID': callId,
      'P-Asserted-Identity': `<${pathUri(this.sip, registration.flow)}>`,
      ...this.headers,
    });
    const { response } = await this.sip.stack.send(request).outcome;
    if (response.ok) subscription.granted = { dialog: Dialog.asClient(request, response), until: expiryOf(response) };
    // After a failure the registration stands, and its next refresh tries again.
    else if (this.byCallId.has(callId)) this.forget(registration);
  }

  private async refresh(subscription: Subscription, dialog: Dialog): Promise<void> {
    const { callId, registration } = subscription;
    subscription.granted = undefined;
    const { response } = await this.sip.stack.send(dialog.request('SUBSCRIBE', this.headers)).outcome;
    if (response.ok) {
      subscription.granted = { dialog, until: expiryOf(response) };
    } else if (this.byCallId.has(callId)) {
      this.forget(registration);
      this.follow(registration);
    }
  }

  private readonly report = (error: unknown) => this.node.log.warn({ err: error }, 'a reg-event subscription failed');

  private get headers() {
    return { Contact: `<sip:${this.sip.host}>`, Event: 'reg', Accept: REGINFO_TYPE, Expires: EXPIRES_S };
  }

  /** Keeps the identities that are still registered with a contact of this flow, and takes up new ones. */
  private apply(registration: Registration, info: RegInfo): void {
    const identities = info.registrations
      .filter(({ contacts }) =>
        contacts.some(({ state, uri }) => state === 'active' && registration.contacts.some((own) => sameUri(own, uri))),
      )
      .map(({ aor }) => canonicalIdentity(aor));
    if (identities.length === 0) this.registrations.remove(registration);
    else if (identities.join() !== registration.identities.join()) {
      this.registrations.save(registration, { identities: identities.map(detach) });
    }
  }

  private forget(registration: Registration): void {
    this.byCallId.delete(this.byRegistration.get(registration)?.callId ?? '');
    this.byRegistration.delete(registration);
  }
}
