import { randomUUID } from 'node:crypto';
import {
  type Flow,
  type Outcome,
  parseNameAddr,
  parseSeconds,
  randomId,
  SipRequest,
  type SipResponse,
  sameUri,
  unquote,
} from '@reims/sip';
import { type Agent, refreshDelayMs } from './agent.ts';
import type { Credentials } from './authenticator.ts';
import type { Access } from './options.ts';
import { NotRegistered, Refused } from './refused.ts';

const DEFAULT_EXPIRES = 600_000;
/** TS 24.229 5.1.1.4.1: a refresh that gets one of these is followed by an initial registration. */
const START_OVER = [305, 403, 408, 500, 504];
const BACKOFF_MS = 2000;
const MOST_DOUBLINGS = 5;

/** What the last 200 to a REGISTER said. */
export interface Binding {
  /** To the P-CSCF. */
  readonly flow: Flow;
  readonly path: readonly string[];
  readonly serviceRoute: readonly string[];
  /** P-Associated-URI. The first is the default identity. */
  readonly identities: readonly string[];
  readonly expires: number;
  /** Seconds between keep-alives, if the P-CSCF has agreed to them. Zero leaves that to the UE (RFC 6223). */
  readonly keep?: number;
  readonly publicGruu?: string;
  readonly temporaryGruu?: string;
}

export interface RegistrationUser {
  /** @param previous Missing after an initial registration. */
  registered(binding: Binding, previous: Binding | undefined): void;
  deregistered(cause: string): void;
  /** A registration that nobody asked for has failed. */
  failed(error: Refused, willRetry: boolean): void;
}

/** The REGISTER requests that share a Call-ID, from an initial one on. */
interface Series {
  readonly flow: Flow;
  readonly callId: string;
  readonly credentials: Map<string, Credentials>;
  sequence: number;
}

/** TS 24.229 5.1.1. Its procedures run one at a time (RFC 3261 10.2). */
export class Registration {
  private current: { binding: Binding; series: Series } | undefined;
  private pcscfIndex = 0;
  private expires: number;
  private readonly instance: string | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private stopTimer = () => {};
  /** The user has asked for a registration, and has not taken that back. */
  private wanted = false;
  /** Counts the changes of access, so that a procedure in hand can tell that it is out of date. */
  private era = 0;
  private lastFlow: Flow | undefined;

  constructor(
    private readonly agent: Agent,
    private readonly user: RegistrationUser,
  ) {
    const { expires = DEFAULT_EXPIRES, instance, regId, gruu } = agent.options;
    this.expires = expires;
    this.instance = instance ?? (regId !== undefined || gruu ? `urn:uuid:${randomUUID()}` : undefined);
  }

  get binding(): Binding | undefined {
    return this.current?.binding;
  }

  /** Refreshes the registration, or makes one. */
  register(): Promise<Binding> {
    this.wanted = true;
    return this.inTurn(() => this.refreshOrStart());
  }

  /** Gives up the registration, and all that awaits its P-CSCF. Makes an initial one, if there is a P-CSCF for it. */
  moveTo(access: Access, cause: string): void {
    this.era++;
    this.pcscfIndex = 0;
    this.agent.access = access;
    this.stopTimer();
    this.end(cause);
    if (this.lastFlow) this.agent.stack.abandonPeer(this.lastFlow.address, cause);
    if (this.wanted && access.pcscfs.length > 0) this.persist(0);
  }

  /** RFC 5626 4.5: the pause doubles with each failure, and is drawn from its upper half. */
  private persist(failures: number): void {
    const { era, agent } = this;
    this.inTurn(async () => this.wanted && era === this.era && (this.binding ?? this.start())).catch((error) => {
      if (!(error instanceof Refused)) return reportedAlready(error);
      const { status } = error.response;
      const willRetry = status === 408 || status === 480 || status >= 500;
      const longestMs = (agent.options.backoffMs ?? BACKOFF_MS) * 2 ** Math.min(failures, MOST_DOUBLINGS);
      if (willRetry)
        this.stopTimer = agent.after((longestMs * (1 + Math.random())) / 2, () => this.persist(failures + 1));
      this.user.failed(error, willRetry);
    });
  }

  /** The binding to send a request on, once any procedure in hand has ended. */
  usable(): Promise<Binding> {
    return this.inTurn(async () => {
      if (!this.binding) throw new NotRegistered(`${this.agent.options.name} is not registered`);
      // The P-CSCF knows a UE by its flow, so a new connection would be a stranger's.
      return this.binding.flow.closed ? this.start() : this.binding;
    });
  }

  /** A new initial registration in place of this binding, unless one has been made meanwhile. */
  replace(stale: Binding, through: 'same P-CSCF' | 'next P-CSCF'): Promise<Binding> {
    return this.inTurn(async () => {
      if (!this.binding) throw new NotRegistered(`${this.agent.options.name} is not registered`);
      if (this.binding !== stale) return this.binding;
      if (through === 'next P-CSCF') this.pcscfIndex++;
      return this.start();
    });
  }

  /** Refreshes the registration in the background, if there still is one. */
  refreshSoon(): void {
    this.inTurn(async () => this.current && this.refreshOrStart()).catch(reportedAlready);
  }

  deregister(): Promise<void> {
    this.wanted = false;
    return this.inTurn(async () => {
      if (!this.current) throw new NotRegistered(`${this.agent.options.name} is not registered`);
      const { response } = await this.send(this.current.series, 0);
      if (!response.ok) throw new Refused('REGISTER', response);
      this.end('it de-registered');
    });
  }

  end(cause: string): void {
    if (!this.current) return;
    this.stopTimer();
    this.current = undefined;
    this.user.deregistered(cause);
  }

  private async refreshOrStart(): Promise<Binding> {
    if (!this.current || this.current.binding.flow.closed) return this.start();
    const { series, binding } = this.current;
    const { response, failure } = await this.ask(series);
    if (response.ok) return this.adopt(series, response, binding);
    if (!failure && !START_OVER.includes(response.status)) {
      // TS 24.229 5.1.1.4.1: the registration holds for the time that is left.
      throw new Refused('REGISTER', response);
    }
    if (failure || response.status === 305) this.pcscfIndex++;
    return this.start();
  }

  /** TS 24.229 5.1.1.2.1: a P-CSCF that is out of reach, or that answers 305, is passed over. */
  private async start(): Promise<Binding> {
    const { agent, era } = this;
    const { access } = agent;
    const { transport = 'udp', domain, name } = agent.options;
    if (access.pcscfs.length > 0) await agent.bind();
    this.expectEra(era);
    let error: Error = new NotRegistered(`${name} knows no P-CSCF`);
    const first = this.pcscfIndex % access.pcscfs.length;
    for (const pcscf of [...access.pcscfs.slice(first), ...access.pcscfs.slice(0, first)]) {
      const series = {
        flow: agent.listener.flowTo({ ...pcscf, transport }),
        callId: randomId(),
        credentials: new Map([['Authorization', agent.authenticator.unchallenged(domain)]]),
        sequence: 0,
      };
      const { response, failure } = await this.ask(series);
      if (response.ok) return this.adopt(series, response, undefined);
      error = new Refused('REGISTER', response);
      if (!failure && response.status !== 305) break;
      this.pcscfIndex++;
    }
    this.end(error.message);
    throw error;
  }

  /** RFC 3261 10.2.8: an interval that is too brief is raised to the registrar's least. */
  private async ask(series: Series): Promise<Outcome> {
    const outcome = await this.send(series, this.expires);
    const least = outcome.response.status === 423 ? parseSeconds(outcome.response.get('Min-Expires')) : undefined;
    if (least === undefined) return outcome;
    this.expires = least;
    return this.send(series, least);
  }

  private async send(series: Series, expires: number): Promise<Outcome> {
    const { era } = this;
    const { domain, impu, regId, gruu, keepAlive, registerWaitMs } = this.agent.options;
    const instance = this.instance === undefined ? '' : `;+sip.instance="<${this.instance}>"`;
    const tag = randomId();
    const build = () =>
      SipRequest.create('REGISTER', `sip:${domain}`, {
        From: `${this.agent.display}<${impu}>;tag=${tag}`,
        To: `<${impu}>`,
        'Call-ID': series.callId,
        CSeq: `${++series.sequence} REGISTER`,
        Contact: `<${this.agent.contactUri}>${instance}${regId === undefined ? '' : `;reg-id=${regId}`}`,
        Expires: expires,
        Supported: ['path', regId !== undefined && 'outbound', gruu && 'gruu'].filter(Boolean).join(', '),
      });
    this.lastFlow = series.flow;
    const outcome = await this.agent.exchange(series.flow, build, {
      credentials: series.credentials,
      viaParams: keepAlive && expires > 0 ? ';keep' : undefined,
      silenceMs: registerWaitMs,
    });
    this.expectEra(era);
    return outcome;
  }

  private expectEra(era: number): void {
    if (era !== this.era) throw new NotRegistered(`${this.agent.options.name}'s network changed during its REGISTER`);
  }

  private adopt(series: Series, response: SipResponse, previous: Binding | undefined): Binding {
    const contacts = response.list('Contact').map(parseNameAddr);
    const params = contacts.find(({ uri }) => sameUri(uri, this.agent.contactUri))?.params;
    // RFC 3261 10.3 step 8: the 200 lists every binding.
    if (!params)
      throw new NotRegistered(`the 200 to ${this.agent.options.name}'s REGISTER lists no binding of its contact`);
    const [publicGruu, temporaryGruu] = ['pub-gruu', 'temp-gruu'].map(
      (name) => unquote(params.get(name) ?? '') || undefined,
    );
    const binding = {
      flow: series.flow,
      path: response.list('Path'),
      serviceRoute: response.list('Service-Route'),
      identities: response.list('P-Associated-URI').map((item) => parseNameAddr(item).uri),
      expires: parseSeconds(params.get('expires') ?? response.get('Expires')) ?? this.expires,
      keep: this.agent.options.keepAlive ? parseSeconds(response.via.params.get('keep') || undefined) : undefined,
      publicGruu,
      temporaryGruu,
    };
    this.current = { binding, series };
    this.schedule(binding.expires);
    this.user.registered(binding, previous);
    return binding;
  }

  private schedule(seconds: number): void {
    this.stopTimer();
    const stopExpiry = this.agent.after(1000 * seconds, () => this.end('the registration ran out'));
    const refreshes = this.agent.options.refresh !== false && seconds > 0;
    const stopRefresh = refreshes ? this.agent.after(refreshDelayMs(seconds), () => this.refreshSoon()) : undefined;
    this.stopTimer = () => {
      stopExpiry();
      stopRefresh?.();
    };
  }

  private inTurn<Result>(procedure: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(procedure);
    this.queue = result.catch(() => {});
    return result;
  }
}

/** For a procedure that nobody awaits. If its failure costs the registration, `deregistered` says so. */
export function reportedAlready(error: unknown): void {
  if (!(error instanceof Refused || error instanceof NotRegistered)) throw error;
}
