import type { SipRequest } from '../message/request.ts';
import type { SipResponse } from '../message/response.ts';
import { type Outcome, OutgoingRequest, type ResponseReader, type SendOptions } from '../outgoing.ts';
import type { SipStack } from '../stack.ts';
import { Alarm } from '../transaction/schedule.ts';

/** Its `onResponse` may edit each response but 100, with our Via off, before it goes upstream. */
export interface BranchOptions extends SendOptions {
  readonly onTrying?: (() => void) | undefined;
  /** Asked after each 1xx and 2xx to an INVITE. That response, and any behind it, goes upstream once this settles. */
  readonly holdBack?: (() => Promise<void> | undefined) | undefined;
  /** Given the first 2xx to an INVITE, makes what edits each further one. The other hooks need then not be kept. */
  readonly further?: ((first: SipResponse) => (response: SipResponse) => void) | undefined;
}

/** What a branch needs of its proxy. */
export interface BranchOwner {
  pass(response: SipResponse, branch: Branch): void;
  /** What sends octets upstream, unless the proxy wants to see each response. */
  shortcut(): ((octets: string) => void) | undefined;
}

const passingOn =
  (send: (octets: string) => void, edit?: (response: SipResponse) => void) => (response: SipResponse) => {
    response.shift('Via');
    edit?.(response);
    if (response.has('Via')) send(response.toString());
  };

/** One branch of a proxied request (RFC 3261 16.6 and 16.7). Its own alarm is Timer C. */
export class Branch extends Alarm implements ResponseReader {
  private outgoing: OutgoingRequest | undefined = undefined;
  /** Settles when the responses that are held back have gone upstream. */
  held: Promise<void> | undefined = undefined;
  rangOut = false;

  constructor(
    private readonly stack: SipStack,
    private readonly owner: BranchOwner,
    private readonly invite: boolean,
    private readonly options: BranchOptions,
  ) {
    super();
  }

  send(request: SipRequest): Promise<Outcome> {
    const { stack } = this;
    this.outgoing = new OutgoingRequest(stack, request, this.options, this);
    if (this.invite) stack.schedule.set(this, stack.timerCMs);
    return this.outgoing.outcome;
  }

  /** It may have to stay for a further 2xx, but its messages need not. */
  end(): void {
    this.stop();
    this.outgoing = undefined;
  }

  cancel(reasons?: readonly string[]): void {
    this.outgoing?.cancel(reasons);
  }

  ring(): void {
    this.rangOut = true;
    this.cancel();
  }

  response(response: SipResponse): void {
    const { options, stack } = this;
    if (response.status === 100) return options.onTrying?.();
    response.shift('Via');
    options.onResponse?.(response);
    // RFC 4320 4.1: a request other than INVITE gets no provisional response but 100.
    if (!this.invite || response.status >= 300) return;
    if (response.status < 200) stack.schedule.set(this, stack.timerCMs);
    const wait = options.holdBack?.();
    if (wait || this.held) this.held = Promise.all([this.held, wait]).then(() => this.owner.pass(response, this));
    else this.owner.pass(response, this);
  }

  further2xx(first: SipResponse): (response: SipResponse) => void {
    const { onResponse, holdBack, further } = this.options;
    const send = further || !(onResponse || holdBack) ? this.owner.shortcut() : undefined;
    return send ? passingOn(send, further?.(first)) : (response) => this.response(response);
  }
}
