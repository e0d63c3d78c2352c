import { SDP_TYPE, type Sdp } from '@reims/ims';
import { Dialog, type Flow, type HeaderValues, type SipRequest, type SipResponse } from '@reims/sip';
import { ALLOW, Call, type CallContext } from './call.ts';
import { Deferred } from './deferred.ts';
import { Refused } from './refused.ts';
import { reportedAlready } from './registration.ts';

export interface CallOptions {
  /** Requires provisional responses to be reliable (RFC 3262). They are supported in any case. */
  readonly reliable?: boolean;
  readonly headers?: HeaderValues;
}

/** An INVITE, and the dialogs that its responses make: more than one if it forks. */
export class OutgoingCall {
  /** The first dialog to be confirmed. Rejects with `Refused`. */
  readonly answered: Promise<Call>;
  private readonly early = new Deferred<Call>();
  private readonly forks = new Map<string, { call: Call; rseq?: number; confirmed?: boolean }>();
  private winner: Call | undefined;
  private readonly cancelling = new AbortController();
  private readonly sdp: Sdp;

  constructor(
    private readonly context: CallContext,
    target: string,
    options: CallOptions,
  ) {
    this.sdp = context.requests.agent.newSdp();
    this.answered = this.invite(target, options);
    this.answered.then(this.early.resolve, this.early.reject);
  }

  /** The first early dialog, once any PRACK is answered; or else the same as `answered`. */
  get ringing(): Promise<Call> {
    return this.early.promise;
  }

  /** `answered` then rejects with 487. If an answer crosses the CANCEL, that call is hung up. */
  cancel(): void {
    this.cancelling.abort();
  }

  private async invite(target: string, { reliable, headers }: CallOptions): Promise<Call> {
    const { requests } = this.context;
    const own = {
      Allow: ALLOW,
      Supported: '100rel',
      Require: reliable ? '100rel' : undefined,
      'Content-Type': SDP_TYPE,
    };
    const content = () => ({ headers: { Contact: requests.contact, ...own, ...headers }, body: this.sdp.offer() });
    try {
      const response = await requests.initial('INVITE', target, content, {
        signal: this.cancelling.signal,
        onResponse: (...args) => this.receive(...args),
      });
      if (!this.winner) throw new Refused('INVITE', response);
      return this.winner;
    } finally {
      for (const { call, confirmed } of this.forks.values()) if (!confirmed) call.finish('never answered');
    }
  }

  private receive(response: SipResponse, invite: SipRequest, flow: Flow): void {
    if (response.status === 100 || response.status >= 300 || response.toTag === undefined) return;
    const dialog = Dialog.asClient(invite, response);
    const fork = this.forks.get(dialog.id) ?? { call: new Call(this.context, dialog, flow, this.sdp) };
    this.forks.set(dialog.id, fork);
    const { call } = fork;
    if (!this.winner) this.sdp.accept(response.body);

    if (response.ok) {
      const repeated = fork.confirmed;
      fork.confirmed = true;
      // RFC 3261 13.2.2.4: the 2xx sets the route anew, but not the sequence numbers.
      const { localSequence, remoteSequence } = call.dialog;
      if (!repeated) call.dialog = Object.assign(dialog, { localSequence, remoteSequence });
      call.acknowledge(invite);
      if (repeated) return;
      this.winner ??= call;
      if (this.winner !== call || this.cancelling.signal.aborted) call.hangUp().catch(reportedAlready);
      else call.startSpeech();
    } else if (!response.lists('Require', '100rel')) {
      this.early.resolve(call);
    } else {
      // RFC 3262 4: a repeat, or a response out of order, gets no PRACK.
      const rseq = Number(response.get('RSeq'));
      if (fork.rseq !== undefined && rseq !== fork.rseq + 1) return;
      fork.rseq = rseq;
      const headers = { RAck: `${rseq} ${invite.cseq.number} INVITE` };
      call.send('PRACK', { headers }).then(() => this.early.resolve(call), this.early.reject);
    }
  }
}
