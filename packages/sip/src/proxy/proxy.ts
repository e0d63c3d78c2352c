import type { HeaderValues } from '../message/message.ts';
import type { SipRequest } from '../message/request.ts';
import type { SipResponse } from '../message/response.ts';
import type { Outcome } from '../outgoing.ts';
import type { SipStack } from '../stack.ts';
import type { ServerTransaction } from '../transaction/server.ts';
import { bestResponse } from './best-response.ts';
import { Branch, type BranchOptions, type BranchOwner } from './branch.ts';
import { spendHop } from './routing.ts';

const COMPLETED_ELSEWHERE = ['SIP;cause=200;text="Call completed elsewhere"'];

const NO_OPTIONS: BranchOptions = {};

/**
 * The stateful proxy of RFC 3261 16, for one request. A procedure edits `request`, tries branches, and relays a
 * final response. Provisional responses and each 2xx to an INVITE go upstream by themselves.
 */
export class ProxyContext implements BranchOwner {
  readonly request: SipRequest;
  /** May edit each response that goes upstream, whichever branch it is from. Set it before a 2xx has come. */
  onRelay: ((response: SipResponse) => void) | undefined = undefined;
  private branches: readonly Pick<Branch, 'cancel'>[] = [];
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
      if (this.branches.length === 0) transaction.reply(487);
      this.cancelBranches(cancel.getAll('Reason'));
    };
  }

  /** Whether there is no point in trying a further branch. */
  get over(): boolean {
    return this.transaction.answered || this.transaction.cancelled;
  }

  /** Tries one branch. What to do with its final response is the caller's choice. */
  async attempt(request: SipRequest, options: BranchOptions = NO_OPTIONS): Promise<Outcome> {
    if (this.over || this.declined) return { response: this.request.response(487), progressed: false };
    const branch = new Branch(this.stack, this, request.method === 'INVITE', options);
    const sent = branch.send(request);
    this.branches = [...this.branches, branch];
    const outcome = await sent;
    if (branch.held) await branch.held;
    this.drop(branch);
    branch.end();
    const timedOut = branch.rangOut && outcome.response.status === 487 && !this.over;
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
        this.drop(branch);
        resolve(how);
      };
      const branch = { cancel: () => end('cancelled') };
      const timer = setTimeout(end, longestMs, 'timeout').unref();
      this.branches = [...this.branches, branch];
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

  pass(response: SipResponse, branch: Branch): void {
    if (response.status >= 200) this.drop(branch);
    this.relay(response);
  }

  shortcut(): ((octets: string) => void) | undefined {
    return this.onRelay ? undefined : this.transaction.upstream();
  }

  private drop(branch: Pick<Branch, 'cancel'>): void {
    if (this.branches.length > 0) this.branches = this.branches.filter((other) => other !== branch);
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
