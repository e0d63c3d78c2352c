import { Sdp } from '@reims/ims';
import {
  type Flow,
  type Listener,
  type Outcome,
  parseDigest,
  quote,
  type SipHandler,
  type SipRequest,
  type SipResponse,
  SipStack,
  toOctets,
} from '@reims/sip';
import { Authenticator, type Credentials } from './authenticator.ts';
import type { Access, UeOptions } from './options.ts';
import { tapOfSent } from './tap.ts';

/** Enough for a stale nonce and a resynchronisation in a row. */
const MAX_CHALLENGES = 4;
const CHALLENGE_HEADERS: Record<number, readonly [challenge: string, credentials: string]> = {
  401: ['WWW-Authenticate', 'Authorization'],
  407: ['Proxy-Authenticate', 'Proxy-Authorization'],
};

export interface ExchangeOptions {
  /** Sees every response, with the request that it answers. */
  readonly onResponse?: (response: SipResponse, request: SipRequest, flow: Flow) => void;
  /** Cancels an INVITE. */
  readonly signal?: AbortSignal;
  /** By header name. Answers to challenges are added, for the caller to use again. */
  readonly credentials?: Map<string, Credentials>;
  readonly viaParams?: string;
  readonly silenceMs?: number;
}

/** One UE's socket, timers and secret: what its registration, subscription and calls share. */
export class Agent {
  readonly authenticator: Authenticator;
  access: Access;
  closed = false;
  private readonly timers = new Set<NodeJS.Timeout>();

  static async open(options: UeOptions, handler: SipHandler): Promise<Agent> {
    const { name, t1Ms, trace, access } = options;
    let agent: Agent | undefined;
    const screen = (octets: string) => (octets.startsWith('INVITE ') ? agent?.access.carries?.() : undefined);
    const stack = new SipStack({ name, t1Ms, handler, screen, tap: trace && tapOfSent(name, trace) });
    agent = new Agent(options, stack, await stack.listen({ address: access.address, port: 0 }));
    return agent;
  }

  private constructor(
    readonly options: UeOptions,
    readonly stack: SipStack,
    public listener: Listener,
  ) {
    this.access = options.access;
    this.authenticator = new Authenticator(options.impi, options.secret);
  }

  /** What goes before its address in From. */
  get display(): string {
    const { displayName } = this.options;
    return displayName ? `${quote(toOctets(displayName))} ` : '';
  }

  /** Where the UE is reached. */
  get contactUri(): string {
    const { name, transport, sos } = this.options;
    return `sip:${encodeURIComponent(name)}@${this.listener.sentBy}${transport === 'tcp' ? ';transport=tcp' : ''}${sos ? ';sos' : ''}`;
  }

  /** For the offers and answers of one call. */
  newSdp(): Sdp {
    const { media } = this.access;
    return new Sdp(media?.address ?? this.listener.address, media?.nextPort());
  }

  /** Takes a new port, if the access has been lost or has given another address. */
  async bind(): Promise<void> {
    const { address } = this.access;
    if (!this.listener.closed && this.listener.address === address) return;
    await this.listener.close();
    this.listener = await this.stack.listen({ address, port: 0 });
    if (this.closed) await this.listener.close();
  }

  /** Sends a request, and again for each challenge. `build` must count the CSeq up. */
  async exchange(flow: Flow, build: () => SipRequest, options: ExchangeOptions = {}): Promise<Outcome> {
    const { onResponse, signal, viaParams, silenceMs, credentials = new Map<string, Credentials>() } = options;
    const { wake, networkInfo } = this.access;
    if (wake) await wake();
    for (let challenges = 0; ; challenges++) {
      const request = build();
      if (networkInfo) request.set('P-Access-Network-Info', networkInfo);
      for (const [header, sign] of credentials) request.set(header, sign(request.method, request.uri));
      const outgoing = this.stack.send(request, {
        flow,
        viaParams,
        silenceMs,
        onResponse: (response) => onResponse?.(response, request, flow),
      });
      const cancel = () => outgoing.cancel();
      if (signal?.aborted) cancel();
      signal?.addEventListener('abort', cancel);
      const outcome = await outgoing.outcome;
      signal?.removeEventListener('abort', cancel);

      const headers = CHALLENGE_HEADERS[outcome.response.status];
      const challenge = headers && parseDigest(outcome.response.get(headers[0]) ?? '');
      if (!challenge || challenges === MAX_CHALLENGES || signal?.aborted) return outcome;
      credentials.set(headers[1], this.authenticator.answer(challenge));
    }
  }

  /** A timer that ends with the UE. Gives the function that stops it. */
  after(ms: number, action: () => void): () => void {
    const stop = () => {
      clearTimeout(timer);
      this.timers.delete(timer);
    };
    const timer = setTimeout(
      () => {
        stop();
        action();
      },
      Math.min(ms, 2 ** 31 - 1),
    );
    if (this.closed) stop();
    else this.timers.add(timer);
    return stop;
  }

  /** Sends at once and then at doubling intervals, for 64*T1 (RFC 3261 13.3.1.4; RFC 3262 3), or until stopped. */
  repeat(send: () => void, capMs: number, giveUp: () => void): () => void {
    let stopNext: () => void;
    const again = (ms: number) => {
      send();
      stopNext = this.after(ms, () => again(Math.min(2 * ms, capMs)));
    };
    again(this.stack.timers.t1);
    const stopDeadline = this.after(this.stack.timers.timeout, () => {
      stopNext();
      giveUp();
    });
    return () => {
      stopNext();
      stopDeadline();
    };
  }

  close(): Promise<void> {
    this.closed = true;
    for (const timer of this.timers) clearTimeout(timer);
    return this.stack.close();
  }
}

/** TS 24.229 5.1.1.4.1 and 5.1.1.3: when a registration or a subscription is refreshed. */
export const refreshDelayMs = (seconds: number): number => 1000 * (seconds > 1200 ? seconds - 600 : seconds / 2);
