import type { HeaderValues } from '../message/message.ts';
import type { SipRequest } from '../message/request.ts';
import type { SipResponse } from '../message/response.ts';
import type { Outcome, OutgoingRequest, SendOptions } from '../outgoing.ts';
import type { SipStack } from '../stack.ts';
import type { ServerTransaction } from '../transaction/server.ts';
import { bestResponse } from './best-response.ts';
import { spendHop } from './routing.ts';

const COMPLETED_ELSEWHERE = ['SIP;cause=200;text="Call completed elsewhere"'];

/** Its `onResponse` may edit each response but 100, with our Via off, before it goes upstream. */
export interface BranchOptions extends SendOptions {
  readonly onTrying?: (() => void) | undefined;
  /** Asked after each 1xx and 2xx to an INVITE. That response, and any behind it, goes upstream once this settles. */
  readonly holdBack?: (() => Promise<void> | undefined) | undefined;
}

/**
 * The stateful proxy of RFC 3261 16, for one request. A procedure edits `request`, tries branches, and relays a
 * final response. Provisional responses and each 2xx to an INVITE go upstream by themselves.
 */
export class ProxyContext {
  readonly request: SipRequest;
  /** May edit each response that goes upstream, whichever branch it is from. */
  onRelay: ((response: SipResponse) => void) | undefined;
  private readonly branches = new Set<Pick<OutgoingRequest, 'cancel'>>();
  /** RFC 3261 16.7 step 5: after a 6xx in a fork, no branch is started. */
  private declined = false;

  /** RFC 3261 16.3. Returns undefined if it has refused the request. */
  static open(
    stack: SipStack,
    transaction: ServerTransaction,
    supported: readonly string[] = [],
  ): ProxyContext | undefined {
    const { request } = transaction;
    const unsupported = request.list('Proxy-Require').filter((tag) => !supported.includes(tag.toLowerCase()));
    if (!spendHop(request)) stack.refuse(transaction, 483, 'Max-Forwards is used up');
    else if (unsupported.length > 0) {
      stack.refuse(transaction, 420, 'a required extension is not supported', { Unsupported: unsupported.join(', ') });
    }
    return transaction.answered ? undefined : new ProxyContext(stack, transaction);
  }

  private constructor(
    private readonly stack: SipStack,
    readonly transaction: ServerTransaction,
  ) {
    this.request = transaction.request;
    transaction.onCancel = (cancel) => {
      if (this.branches.size === 0) transaction.reply(487);
      this.cancelBranches(cancel.getAll('Reason'));
    };
  }

  /** Whether there is no point in trying a further branch. */
  get over(): boolean {
    return this.transaction.answered || this.transaction.cancelled;
  }

  /** Tries one branch. What to do with its final response is the caller's choice. */
  async attempt(request: SipRequest, options: BranchOptions = {}): Promise<Outcome> {
    if (this.over || this.declined) return { response: this.request.response(487), progressed: false };
    const invite = request.method === 'INVITE';
    let held: Promise<void> | undefined;
    const branch = this.stack.send(request, {
      ...options,
      onResponse: (response) => {
        if (response.status === 100) return options.onTrying?.();
        response.shift('Via');
        options.onResponse?.(response);
        // RFC 4320 4.1: a request other than INVITE gets no provisional response but 100.
        if (!invite || response.status >= 300) return;
        if (response.status < 200) timerC?.refresh();
        const pass = () => {
          if (response.status >= 200) this.branches.delete(branch);
          this.relay(response);
        };
        const wait = options.holdBack?.();
        if (wait || held) held = Promise.all([held, wait]).then(pass);
        else pass();
      },
    });
    let rangOut = false;
    const ringOut = () => {
      rangOut = true;
      branch.cancel();
    };
    const timerC = invite ? setTimeout(ringOut, this.stack.timerCMs).unref() : undefined;
    this.branches.add(branch);
    const outcome = await branch.outcome;
    if (held) await held;
    this.branches.delete(branch);
    clearTimeout(timerC);
    const timedOut = rangOut && outcome.response.status === 487 && !this.over;
    return timedOut ? { ...outcome, response: this.stack.refusal(this.request, 408, 'nobody answered') } : outcome;
  }

  /** Tries one branch, and relays its final response. */
  async forward(request = this.request, options?: BranchOptions): Promise<void> {
    this.finish((await this.attempt(request, options)).response);
  }

  /** Keeps the request waiting for something. The wait is a branch: whatever would cancel one ends it. */
  hold(until: Promise<unknown>, longestMs: number): Promise<'ready' | 'cancelled' | 'timeout'> {
    if (this.over || this.declined) return Promise.resolve('cancelled');
    return new Promise((resolve) => {
      const end = (how: 'ready' | 'cancelled' | 'timeout') => {
        clearTimeout(timer);
        this.branches.delete(branch);
        resolve(how);
      };
      const branch = { cancel: () => end('cancelled') };
      const timer = setTimeout(end, longestMs, 'timeout').unref();
      this.branches.add(branch);
      void until.then(() => end('ready'));
    });
  }

  /** Waits for parallel branches. A 2xx goes upstream at once; failing that, the best response is returned. */
  async gather(branches: readonly Promise<SipResponse>[]): Promise<SipResponse> {
    const responses = await Promise.all(
      branches.map(async (branch) => {
        const response = await branch;
        if (response.ok) this.finish(response);
        if (response.status >= 600) {
          this.declined = true;
          this.cancelBranches([]);
        }
        return response;
      }),
    );
    return bestResponse(responses);
  }

  /** Relays a branch's final response, unless the request is answered already. */
  finish(response: SipResponse): void {
    if (this.transaction.answered) return;
    const { status } = response;
    // RFC 3261 16.7 step 6: a 503 would say that this proxy is the one that is unavailable.
    if (status === 503) this.relay(response.withStatus(500));
    // RFC 4320 4.2: only an INVITE may get a 408.
    else this.relay(status === 408 && this.request.method !== 'INVITE' ? response.withStatus(504) : response);
  }

  refuse(status: number, cause: string, headers?: HeaderValues): void {
    this.stack.refuse(this.transaction, status, cause, headers);
    this.cancelBranches([]);
  }

  private relay(response: SipResponse): void {
    // RFC 3261 16.7 step 3 would drop a response that lost the other Vias, and so leave the request unanswered.
    if (!response.has('Via')) response.copyFrom(this.request, ['Via']);
    this.onRelay?.(response);
    this.transaction.respond(response);
    if (response.status >= 200) this.cancelBranches(response.ok ? COMPLETED_ELSEWHERE : []);
  }

  private cancelBranches(reasons: readonly string[]): void {
    for (const branch of this.branches) branch.cancel(reasons);
  }
}
