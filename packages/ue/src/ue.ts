import { EventEmitter } from 'node:events';
import type { RegInfo } from '@reims/ims';
import {
  Dialog,
  type Endpoint,
  type Flow,
  fromOctets,
  type HeaderValues,
  type ServerTransaction,
  type SipRequest,
  type SipResponse,
  sameUri,
  toOctets,
} from '@reims/sip';
import { Agent } from './agent.ts';
import { ALLOW, type CallContext } from './call.ts';
import { IncomingCall } from './incoming-call.ts';
import { KeepAlive } from './keep-alive.ts';
import type { Access, UeOptions } from './options.ts';
import { type CallOptions, OutgoingCall } from './outgoing-call.ts';
import { Refused } from './refused.ts';
import { type Binding, Registration, reportedAlready } from './registration.ts';
import { Requests } from './requests.ts';
import { RegSubscription } from './subscription.ts';

export interface UeEvents {
  /** After each 200 to a REGISTER, whatever set it off. */
  registered: [binding: Binding];
  deregistered: [cause: string];
  /** A registration that it made by itself has failed. */
  registrationFailed: [error: Refused, willRetry: boolean];
  notified: [reginfo: RegInfo];
  call: [call: IncomingCall];
  message: [text: string, request: SipRequest];
}

/** A simulated IMS phone (TS 24.229 5.1). */
export class Ue extends EventEmitter<UeEvents> {
  private readonly registration: Registration;
  private readonly context: CallContext;
  private subscription: RegSubscription | undefined;
  private keepAlive: KeepAlive | undefined;

  /** Binds a port. Nothing is sent until `register`. */
  static async open(options: UeOptions): Promise<Ue> {
    const agent = await Agent.open(options, {
      request: (transaction) => ue.receive(transaction),
      ack: (request) => ue.context.calls.get(Dialog.idOf(request))?.receiveAck(request),
      keepAlive: (octets, source) => ue.keepAlive?.receive(octets, source),
    });
    const ue: Ue = new Ue(agent);
    return ue;
  }

  private constructor(private readonly agent: Agent) {
    super();
    this.registration = new Registration(agent, {
      registered: (binding, previous) => this.registered(binding, previous),
      deregistered: (cause) => {
        this.subscription?.lapse();
        this.keepAlive?.stop();
        this.emit('deregistered', cause);
      },
      failed: (error, willRetry) => this.emit('registrationFailed', error, willRetry),
    });
    this.context = { requests: new Requests(agent, this.registration), calls: new Map() };
  }

  /** Missing while the UE is not registered. */
  get binding(): Binding | undefined {
    return this.registration.binding;
  }

  get port(): number {
    return this.agent.listener.port;
  }

  get contactUri(): string {
    return this.agent.contactUri;
  }

  /** Registers or refreshes, and waits for the first NOTIFY of any new subscription. Rejects with `Refused`. */
  async register(): Promise<Binding> {
    const binding = await this.registration.register();
    await this.subscribed();
    return binding;
  }

  /** Settles once the reg event has been notified, or refused. */
  async subscribed(): Promise<void> {
    await this.subscription?.settled.promise;
  }

  deregister(): Promise<void> {
    return this.registration.deregister();
  }

  /** A new address, or new P-CSCFs. A UE that has been asked to register makes an initial registration. */
  useAccess(access: Access, cause = 'it has a new list of P-CSCFs'): void {
    this.registration.moveTo(access, cause);
  }

  /** Its address is gone, and with it the registration and every call. */
  loseAccess(cause: string): void {
    this.registration.moveTo({ address: this.agent.access.address, pcscfs: [] }, cause);
    for (const call of this.context.calls.values()) call.finish('the network was lost');
    void this.agent.listener.close();
  }

  call(target: string, options: CallOptions = {}): OutgoingCall {
    return new OutgoingCall(this.context, target, options);
  }

  /** A MESSAGE of plain text (RFC 3428). Gives the 2xx, or rejects with `Refused`. */
  async message(target: string, text: string, headers: HeaderValues = {}): Promise<SipResponse> {
    const content = { headers: { 'Content-Type': 'text/plain;charset=UTF-8', ...headers }, body: toOctets(text) };
    const response = await this.context.requests.initial('MESSAGE', target, () => content);
    if (!response.ok) throw new Refused('MESSAGE', response);
    return response;
  }

  /** Goes silent without de-registering, as when a battery dies. Procedures in hand never settle. */
  close(): Promise<void> {
    this.keepAlive?.stop();
    return this.agent.close();
  }

  private registered(binding: Binding, previous: Binding | undefined): void {
    const { subscribe = true, sos } = this.agent.options;
    // Another S-CSCF knows nothing of the subscription. An emergency registration has none (TS 24.229 5.1.6.3).
    const stillHeld =
      previous?.serviceRoute.join() === binding.serviceRoute.join() && this.subscription?.ended === false;
    if (subscribe && !sos && !stillHeld) {
      this.subscription?.end();
      this.subscription = new RegSubscription(this.context.requests, binding, (reginfo, second) =>
        this.notified(reginfo, second),
      );
    }
    this.watchFlow(binding, previous);
    this.emit('registered', binding);
  }

  /** RFC 6223 4.2.2: each refresh negotiates anew. */
  private watchFlow({ flow, keep }: Binding, previous: Binding | undefined): void {
    if (previous?.flow === flow && previous.keep === keep) return;
    this.keepAlive?.stop();
    if (keep !== undefined)
      this.keepAlive = new KeepAlive(this.agent, flow, keep, (cause) => void this.leave(flow, cause));
  }

  /** TS 23.380 5.3 step 3. The P-CSCF that failed is tried last, since it may only have restarted. */
  private async leave(flow: Flow, cause: string): Promise<void> {
    const { access } = this.agent;
    const hasFailed = ({ address, port }: Endpoint) => Number(address === flow.address && port === flow.port);
    const next = (await access.rediscover?.()) ?? access;
    const pcscfs = next.pcscfs.toSorted((a, b) => hasFailed(a) - hasFailed(b));
    if (this.binding?.flow === flow) this.useAccess({ ...next, pcscfs }, `its keep-alive failed (${cause})`);
  }

  /** TS 24.229 5.1.1.5.2 and 5.1.1.7. */
  private notified(reginfo: RegInfo, second: string | undefined): void {
    const { registration, binding } = this;
    const own = reginfo.registrations
      .flatMap(({ contacts }) => contacts)
      .filter(({ uri }) => sameUri(uri, this.contactUri));
    const [first] = own;
    if (binding && first) {
      if (own.some(({ event }) => event === 'shortened')) registration.refreshSoon();
      else if (second && own.some(({ event }) => event === 'deactivated')) this.moveToSecond(second, binding);
      else if (own.some(({ event }) => event === 'deactivated'))
        registration.replace(binding, 'same P-CSCF').catch(reportedAlready);
      else if (own.every(({ state }) => state === 'terminated')) registration.end(`the network says ${first.event}`);
    }
    this.emit('notified', reginfo);
  }

  /** TR 23.820 6.3 step 8. It goes only to P-CSCFs that it has discovered, so a stranger can't name itself. */
  private moveToSecond(second: string, { flow }: Binding): void {
    const { access } = this.agent;
    const rank = ({ address }: Endpoint) => Number(address === flow.address) - Number(address === second);
    const pcscfs = access.pcscfs.toSorted((a, b) => rank(a) - rank(b));
    this.useAccess({ ...access, pcscfs }, 'a NOTIFY through a second P-CSCF has ended it');
  }

  private receive(transaction: ServerTransaction): void {
    const { request } = transaction;
    const { method } = request;
    const refuse = (status: number, cause: string, headers?: HeaderValues) =>
      this.agent.stack.refuse(transaction, status, cause, headers);
    const unsupported = request.list('Require').filter((tag) => tag.toLowerCase() !== '100rel');
    const call = this.context.calls.get(Dialog.idOf(request));

    if (!ALLOW.split(', ').includes(method)) refuse(405, `${method} is not supported`, { Allow: ALLOW });
    else if (unsupported.length > 0) refuse(420, 'an extension is not supported', { Unsupported: unsupported });
    else if (method === 'NOTIFY' && this.subscription?.owns(request)) this.subscription.notify(transaction);
    else if (call) call.receive(transaction);
    else if (request.inDialog) refuse(481, 'no such dialog');
    else if (method === 'INVITE') this.invited(transaction);
    else if (method === 'MESSAGE') this.messaged(transaction);
    else if (method === 'OPTIONS') transaction.reply(200, { headers: { Allow: ALLOW } });
    else refuse(481, `${method} needs a dialog`);
  }

  private invited(transaction: ServerTransaction): void {
    const call = new IncomingCall(this.context, transaction);
    this.emit('call', call);
    if (this.agent.options.autoAnswer !== false) void call.answer();
  }

  private messaged(transaction: ServerTransaction): void {
    transaction.reply(200);
    this.emit('message', fromOctets(transaction.request.body), transaction.request);
  }
}
