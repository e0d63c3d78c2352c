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
import { NotRegistered, Refused } from './refused.ts';

const DEFAULT_EXPIRES = 600_000;
/** TS 24.229 5.1.1.4.1: a refresh that gets one of these is followed by an initial registration. */
const START_OVER = [305, 403, 408, 500, 504];

/** What the last 200 to a REGISTER said. */
export interface Binding {
  /** To the P-CSCF. */
  readonly flow: Flow;
  readonly path: readonly string[];
  readonly serviceRoute: readonly string[];
  /** P-Associated-URI. The first is the default identity. */
  readonly identities: readonly string[];
  readonly expires: number;
  readonly publicGruu?: string;
  readonly temporaryGruu?: string;
}

export interface RegistrationUser {
  /** @param previous Missing after an initial registration. */
  registered(binding: Binding, previous: Binding | undefined): void;
  deregistered(cause: string): void;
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
    return this.inTurn(() => this.refreshOrStart());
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
    const { agent } = this;
    const { access, transport = 'udp', domain, name } = agent.options;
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

  private send(series: Series, expires: number): Promise<Outcome> {
    const { domain, impu, regId, gruu } = this.agent.options;
    const instance = this.instance === undefined ? '' : `;+sip.instance="<${this.instance}>"`;
    const tag = randomId();
    const build = () =>
      SipRequest.create('REGISTER', `sip:${domain}`, {
        From: `<${impu}>;tag=${tag}`,
        To: `<${impu}>`,
        'Call-ID': series.callId,
        CSeq: `${++series.sequence} REGISTER`,
        Contact: `<${this.agent.contactUri}>${instance}${regId === undefined ? '' : `;reg-id=${regId}`}`,
        Expires: expires,
        Supported: ['path', regId !== undefined && 'outbound', gruu && 'gruu'].filter(Boolean).join(', '),
      });
    return this.agent.exchange(series.flow, build, { credentials: series.credentials });
  }

  private adopt(series: Series, response: SipResponse, previous: Binding | undefined): Binding {
    const contacts = response.list('Contact').map(parseNameAddr);
    const params = contacts.find(({ uri }) => sameUri(uri, this.agent.contactUri))?.params;
    const [publicGruu, temporaryGruu] = ['pub-gruu', 'temp-gruu'].map(
      (name) => unquote(params?.get(name) ?? '') || undefined,
    );
    const binding = {
      flow: series.flow,
      path: response.list('Path'),
      serviceRoute: response.list('Service-Route'),
      identities: response.list('P-Associated-URI').map((item) => parseNameAddr(item).uri),
      expires: parseSeconds(params?.get('expires') ?? response.get('Expires')) ?? this.expires,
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
