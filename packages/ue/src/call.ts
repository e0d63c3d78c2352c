import { type Direction, SDP_TYPE, type Sdp } from '@reims/ims';
import type { Dialog, Flow, ServerTransaction, SipRequest, SipResponse } from '@reims/sip';
import { Deferred } from './deferred.ts';
import { Refused } from './refused.ts';
import type { Content, Requests } from './requests.ts';
import { Speech } from './speech.ts';

export const ALLOW = 'INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, MESSAGE, NOTIFY, OPTIONS';

/** What the calls of one UE share. */
export interface CallContext {
  readonly requests: Requests;
  /** By dialog id. */
  readonly calls: Map<string, Call>;
}

export type CallEnd = 'hung up' | 'the other end hung up' | 'never answered' | 'no ACK came' | 'the network was lost';

/** One INVITE dialog, early or confirmed, at either end. */
export class Call {
  /** Deals with a PRACK, and says whether it matched. */
  onPrack: ((request: SipRequest) => boolean) | undefined;
  /** From the answer on, if the UE carries media. */
  speech: Speech | undefined;
  private readonly end = new Deferred<CallEnd>();
  private unacknowledged: { sequence: number; acknowledged: () => void; stop: () => void } | undefined;
  private offering = false;

  constructor(
    private readonly context: CallContext,
    public dialog: Dialog,
    private readonly flow: Flow,
    private readonly sdp: Sdp,
  ) {
    context.calls.set(dialog.id, this);
  }

  get ended(): Promise<CallEnd> {
    return this.end.promise;
  }

  startSpeech(): void {
    const { agent } = this.context.requests;
    if (agent.access.media && this.context.calls.has(this.dialog.id))
      this.speech = new Speech(agent, agent.access.media, this.sdp);
  }

  /** A new offer by UPDATE (RFC 3311). Gives the 200. */
  update(direction?: Direction): Promise<SipResponse> {
    return this.offer('UPDATE', direction);
  }

  /** A new offer by re-INVITE. `sendonly` puts the call on hold. Gives the 200. */
  reinvite(direction?: Direction): Promise<SipResponse> {
    return this.offer('INVITE', direction);
  }

  /** RFC 3261 15.1.1: the call is over at this end whatever the answer, but a failure is still reported. */
  async hangUp(): Promise<void> {
    this.finish('hung up');
    await this.send('BYE');
  }

  /** Any other request within the dialog. Gives the 2xx. */
  async send(method: string, content?: Content): Promise<SipResponse> {
    const onResponse = (response: SipResponse, request: SipRequest) => {
      if (response.ok && (method === 'INVITE' || method === 'UPDATE')) this.dialog.refreshTarget(response);
      if (response.ok && method === 'INVITE') this.acknowledge(request);
    };
    const { requests } = this.context;
    // After a 100 no timer of the transaction runs, so a re-INVITE would wait for ever on a P-CSCF that has died.
    const givingUp = new AbortController();
    const { timeout, t1 } = requests.agent.stack.timers;
    const stop = requests.agent.after(timeout + t1, () => givingUp.abort());
    const options = { onResponse, signal: givingUp.signal };
    const response = await requests.within(this.dialog, this.flow, method, content, options).finally(stop);
    if (!response.ok) throw new Refused(method, response);
    return response;
  }

  /** RFC 3261 13.2.2.4: the ACK of a 2xx has the INVITE's credentials. */
  acknowledge(invite: SipRequest): void {
    const ack = this.dialog.ack(invite.cseq.number).copyFrom(invite, ['Authorization', 'Proxy-Authorization']);
    this.context.requests.agent.stack.sendAck(ack, this.flow);
  }

  /** RFC 3261 13.3.1.4: sends a 2xx until its ACK comes. Gives false if the call ends first. */
  confirm(transaction: ServerTransaction, response: SipResponse): Promise<boolean> {
    const { agent } = this.context.requests;
    const giveUp = () => {
      this.finish('no ACK came');
      void this.context.requests.within(this.dialog, this.flow, 'BYE');
    };
    this.unacknowledged?.stop();
    const stop = agent.repeat(() => transaction.respond(response), agent.stack.timers.t2, giveUp);
    const done = new Deferred<boolean>();
    this.unacknowledged = { sequence: response.cseq.number, acknowledged: () => done.resolve(true), stop };
    return Promise.race([done.promise, this.ended.then(() => false)]);
  }

  receiveAck(ack: SipRequest): void {
    if (this.unacknowledged?.sequence !== ack.cseq.number) return;
    this.sdp.accept(ack.body);
    this.unacknowledged.stop();
    this.unacknowledged.acknowledged();
    this.unacknowledged = undefined;
  }

  receive(transaction: ServerTransaction): void {
    const { request } = transaction;
    const { method } = request;
    const { stack } = this.context.requests.agent;
    if (!this.dialog.accept(request)) {
      stack.refuse(transaction, 500, 'CSeq is out of order');
    } else if (method === 'BYE') {
      transaction.reply(200);
      this.finish('the other end hung up');
    } else if (method === 'PRACK') {
      if (this.onPrack?.(request)) transaction.reply(200);
      else stack.refuse(transaction, 481, 'no response awaits this PRACK');
    } else if (method === 'INVITE' || method === 'UPDATE') {
      if (this.offering) stack.refuse(transaction, 491, 'an offer of ours is open');
      else this.renegotiate(transaction);
    } else if (method === 'OPTIONS') {
      transaction.reply(200, { headers: { Allow: ALLOW } });
    } else {
      stack.refuse(transaction, 405, `${method} is not used within a call`, { Allow: ALLOW });
    }
  }

  finish(cause: CallEnd): void {
    this.unacknowledged?.stop();
    this.speech?.stop();
    this.context.calls.delete(this.dialog.id);
    this.end.resolve(cause);
  }

  private async offer(method: 'INVITE' | 'UPDATE', direction?: Direction): Promise<SipResponse> {
    const headers = { Contact: this.context.requests.contact, 'Content-Type': SDP_TYPE };
    this.offering = true;
    try {
      const response = await this.send(method, { headers, body: this.sdp.offer(direction) });
      this.sdp.accept(response.body);
      return response;
    } finally {
      this.offering = false;
    }
  }

  private renegotiate(transaction: ServerTransaction): void {
    const { request } = transaction;
    this.dialog.refreshTarget(request);
    const response = request.response(200, { headers: { Contact: this.context.requests.contact } });
    if (request.method === 'INVITE' || request.body) response.setBody(SDP_TYPE, this.sdp.answer(request.body));
    if (request.method === 'INVITE') void this.confirm(transaction, response);
    else transaction.respond(response);
  }
}
