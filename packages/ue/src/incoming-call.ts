import { randomInt } from 'node:crypto';
import { SDP_TYPE, type Sdp } from '@reims/ims';
import { Dialog, randomId, type ServerTransaction, type SipRequest, type SipResponse } from '@reims/sip';
import { ALLOW, Call, type CallContext } from './call.ts';
import { Deferred } from './deferred.ts';

/** An INVITE that has reached the UE. It rings from the start. */
export class IncomingCall {
  readonly invite: SipRequest;
  /** Early until it is answered. */
  readonly call: Call;
  private readonly tag = randomId();
  private readonly sdp: Sdp;
  private readonly reliable: boolean;
  /** A 2xx must wait for the PRACK of a response that held a session description (RFC 3262 3). */
  private readonly mayAnswer = new Deferred();
  private readonly confirmed = new Deferred<Call | undefined>();
  private stopRinging = () => {};

  constructor(
    private readonly context: CallContext,
    private readonly transaction: ServerTransaction,
  ) {
    this.invite = transaction.request;
    this.sdp = context.requests.agent.newSdp();
    this.call = new Call(context, Dialog.asServer(this.invite, this.tag), transaction.source, this.sdp);
    this.reliable = this.invite.lists('Require', '100rel');
    transaction.onCancel = () => this.reject(487);
    // RFC 3261 15.1.2: a BYE in the early dialog ends the INVITE too.
    void this.call.ended.then(() => this.reject(487));
    this.ring();
  }

  /** The call once its ACK has come, or nothing if it ends before that. */
  get established(): Promise<Call | undefined> {
    return this.confirmed.promise;
  }

  /** Gives the same as `established`. */
  async answer(): Promise<Call | undefined> {
    await this.mayAnswer.promise;
    if (!this.transaction.answered) {
      const response = this.response(200);
      if (!this.reliable) response.setBody(SDP_TYPE, this.sdp.answer(this.invite.body));
      this.call.startSpeech();
      this.confirmed.resolve((await this.call.confirm(this.transaction, response)) ? this.call : undefined);
    }
    return this.established;
  }

  reject(status = 486): void {
    if (this.transaction.answered) return;
    this.stopRinging();
    this.transaction.reply(status, { tag: this.tag });
    this.call.finish('never answered');
    this.confirmed.resolve(undefined);
    this.mayAnswer.resolve();
  }

  private ring(): void {
    const response = this.response(180);
    if (!this.reliable) {
      this.transaction.respond(response);
      this.mayAnswer.resolve();
      return;
    }
    const rseq = randomInt(1, 2 ** 30);
    response.appendAll({ Require: '100rel', RSeq: rseq }).setBody(SDP_TYPE, this.sdp.answer(this.invite.body));
    const send = () => this.transaction.respond(response);
    this.stopRinging = this.context.requests.agent.repeat(send, Number.POSITIVE_INFINITY, () => this.reject(500));
    this.call.onPrack = (prack) => {
      if (prack.get('RAck')?.split(/\s+/).join(' ') !== `${rseq} ${this.invite.cseq.number} INVITE`) return false;
      this.call.onPrack = undefined;
      this.stopRinging();
      this.mayAnswer.resolve();
      return true;
    };
  }

  private response(status: number): SipResponse {
    const headers = { Contact: this.context.requests.contact, Allow: ALLOW };
    return this.invite.response(status, { tag: this.tag, headers }).copyFrom(this.invite, ['Record-Route']);
  }
}
