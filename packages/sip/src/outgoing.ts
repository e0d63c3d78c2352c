import type { SipRequest } from './message/request.ts';
import type { SipResponse } from './message/response.ts';
import type { SipStack } from './stack.ts';
import {
  type ClientTransaction,
  type ClientUser,
  type Failure,
  InviteClientTransaction,
} from './transaction/client.ts';
import type { Alarm } from './transaction/schedule.ts';
import type { Flow, Hop } from './transport/flow.ts';

export interface SendOptions {
  /** Sends on this flow, whatever Route and Request-URI say. */
  readonly flow?: Flow | undefined;
  /** Tries these, whatever Route and Request-URI say. */
  readonly hops?: readonly Hop[] | undefined;
  /** Sees every response as it comes, with our Via still on it; also each further 2xx to an INVITE. */
  readonly onResponse?: ((response: SipResponse) => void) | undefined;
  /** Gives a hop up if nothing at all comes from it in this time. Default: Timer B or F. */
  readonly silenceMs?: number | undefined;
  /** Asked when `silenceMs` is up. True: the hop has shown life in some other way, so keep waiting. */
  readonly silenceUnless?: (() => boolean) | undefined;
  /** Gives the hop up, as its silence would. */
  readonly giveUp?: AbortSignal | undefined;
  /** Appended to our Via, such as `;keep`. */
  readonly viaParams?: string | undefined;
}

/** Stands in for `onResponse`, for a sender that needs less for a further 2xx than for the first. */
export type ResponseReader = Required<Pick<ClientUser, 'response' | 'further2xx'>>;

export interface Outcome {
  /** The final response. After a failure it is our own 503 or 408 (RFC 3261 8.1.3.1), and has no Via of ours. */
  readonly response: SipResponse;
  /** Set if no final response came. */
  readonly failure?: Failure;
  /** Whether a provisional response other than 100 came, which shows that the request got through. */
  readonly progressed: boolean;
}

const IGNORE: ClientUser = { response() {}, failed() {} };
const NO_HOPS: readonly Hop[] = [];

/** A request on its way: it finds the next hop, tries each in turn (RFC 3263 4.3), and can be cancelled. */
export class OutgoingRequest implements ClientUser {
  /** Never rejects. */
  readonly outcome: Promise<Outcome>;
  private readonly request: SipRequest;
  private resolve: ((outcome: Outcome) => void) | undefined = undefined;
  private hops: readonly Hop[] = NO_HOPS;
  private tried = 0;
  private transaction: ClientTransaction | undefined = undefined;
  private silence: Alarm | undefined = undefined;
  private progressed = false;
  private cancelling: { reasons: readonly string[]; sent: boolean } | undefined = undefined;

  constructor(
    private readonly stack: SipStack,
    request: SipRequest,
    private readonly options: SendOptions,
    private readonly reader?: ResponseReader,
  ) {
    this.outcome = new Promise((resolve) => {
      this.resolve = resolve;
    });
    // The caller may edit its request for another branch while this one waits for DNS or fails over.
    this.request = options.flow ? request : request.clone();
    if (options.flow) this.sendOn(options.flow);
    else if (options.hops) this.located(options.hops);
    else stack.locate(this.request, (hops) => this.located(hops));
  }

  /** RFC 3261 9.1: the CANCEL waits for a provisional response. Only an INVITE is cancelled. */
  cancel(reasons: readonly string[] = []): void {
    if (this.request.method !== 'INVITE') return;
    this.cancelling ??= { reasons, sent: false };
    const { transaction, cancelling } = this;
    if (cancelling.sent || !(transaction instanceof InviteClientTransaction) || transaction.state !== 'proceeding')
      return;
    cancelling.sent = true;
    transaction.cancelled();
    const cancel = transaction.request.companion('CANCEL').appendAll({ Reason: cancelling.reasons });
    this.stack.startClient(cancel, transaction.key, transaction.flow, IGNORE);
  }

  response(response: SipResponse): void {
    this.silence?.stop();
    if (response.status === 503 && this.tryNextHop()) return;
    if (response.status < 200) {
      this.progressed ||= response.status > 100;
      if (this.cancelling) this.cancel();
    }
    try {
      if (this.reader) this.reader.response(response);
      else this.options.onResponse?.(response);
    } finally {
      if (response.status >= 200) this.settle({ response, progressed: this.progressed });
    }
  }

  further2xx(first: SipResponse): ((response: SipResponse) => void) | undefined {
    return this.reader ? this.reader.further2xx(first) : this.options.onResponse;
  }

  failed(failure: Failure, cause: string): void {
    this.silence?.stop();
    if (this.tryNextHop()) return;
    const status = this.cancelling ? 487 : failure === 'timeout' ? 408 : 503;
    const response = this.stack.refusal(this.request, status, `the next hop is out of reach: ${cause}`);
    this.settle({ response, failure, progressed: this.progressed });
  }

  private located(hops: readonly Hop[]): void {
    this.hops = hops;
    if (!this.tryNextHop()) this.failed('transport', 'no address was found for it');
  }

  private tryNextHop(): boolean {
    const hop = this.progressed || this.cancelling ? undefined : this.hops[this.tried++];
    if (!hop) return false;
    if (this.stack.monitor?.isDead(hop.address)) this.failed('transport', 'it is dead');
    else this.sendOn(this.stack.listenerFor(hop.address).flowTo(hop));
    return true;
  }

  private sendOn(flow: Flow): void {
    const request = this.request.clone();
    const branch = this.stack.addVia(request, flow, this.options.viaParams);
    const transaction = this.stack.startClient(request, branch, flow, this);
    this.transaction = transaction;
    const { silenceMs, silenceUnless, giveUp } = this.options;
    giveUp?.addEventListener('abort', () => transaction.fail('timeout', 'no response'));
    if (silenceMs === undefined) return;
    this.silence = this.stack.schedule.after(
      silenceMs,
      () => silenceUnless?.() || transaction.fail('timeout', 'no response'),
    );
  }

  private settle(outcome: Outcome): void {
    this.resolve?.(outcome);
    this.resolve = undefined;
  }
}
