import { SDP_TYPE, Sdp } from '@reims/ims';
import { type Detours, ExpiryWheel, type LabConfig, type SipNode } from '@reims/runtime';
import { Dialog, type ServerTransaction, type SipRequest, type SipResponse, SipSyntaxError } from '@reims/sip';

export const ALLOW = 'INVITE, ACK, CANCEL, BYE, UPDATE, MESSAGE, OPTIONS';

interface Call {
  readonly dialog: Dialog;
  readonly sdp: Sdp;
  /** A 200 that is being repeated, and the CSeq of the ACK that will stop that. */
  unacknowledged?: { readonly sequence: number; readonly timer: NodeJS.Timeout } | undefined;
}

/** Timers hang up too, and nobody has checked a core peer's Contact or Record-Route. */
function ignoreMalformed(error: unknown): void {
  if (!(error instanceof SipSyntaxError)) throw error;
}

/** The calls that the AS is a party to. They carry no media. */
export class Calls {
  readonly contact: string;
  private readonly byDialog = new Map<string, Call>();
  private readonly expiry = new ExpiryWheel<Call>((call) => this.hangUp(call));

  constructor(
    private readonly sip: SipNode,
    private readonly address: string,
    private readonly settings: LabConfig['as'],
    private readonly detours: Detours | undefined,
  ) {
    this.contact = `<sip:${sip.host}>`;
  }

  get size(): number {
    return this.byDialog.size;
  }

  get full(): boolean {
    return this.size >= this.settings.maxCalls;
  }

  /** Answers an initial INVITE. */
  accept(transaction: ServerTransaction): void {
    const { request } = transaction;
    const call = { dialog: Dialog.asServer(request, request.responseTag), sdp: new Sdp(this.address) };
    this.keep(call, this.settings.callS);
    this.confirm(call, transaction);
  }

  /**
   * For a call that the AS places, and hangs up after `seconds`: its offer, and what to do with each 2xx. A fork may
   * bring several, and each may be repeated (RFC 3261 13.2.2.4).
   */
  prepare(seconds: number) {
    const sdp = new Sdp(this.address);
    const seen = new Set<string>();
    const answered = (invite: SipRequest, response: SipResponse) => {
      const dialog = Dialog.asClient(invite, response);
      (this.detours ?? this.sip.stack).sendAck(dialog.ack(invite.cseq.number));
      if (seen.has(dialog.id)) return;
      if (seen.add(dialog.id).size === 1) this.keep({ dialog, sdp }, seconds);
      else this.hangUp({ dialog, sdp });
    };
    return { offer: sdp.offer(), answered };
  }

  /** A request within a dialog. */
  receive(transaction: ServerTransaction): void {
    const { request } = transaction;
    const { stack } = this.sip;
    const call = this.byDialog.get(Dialog.idOf(request));
    if (!call) return stack.refuse(transaction, 481, 'no such dialog');
    if (!call.dialog.accept(request)) return stack.refuse(transaction, 500, 'the CSeq is out of order');
    switch (request.method) {
      case 'INVITE':
        call.dialog.refreshTarget(request);
        return this.confirm(call, transaction);
      case 'UPDATE':
        call.dialog.refreshTarget(request);
        return transaction.respond(this.acceptance(call, request));
      case 'BYE':
        this.forget(call);
        return transaction.reply(200);
      case 'MESSAGE':
      case 'OPTIONS':
        return transaction.reply(200);
      default:
        return stack.refuse(transaction, 405, `this AS takes no ${request.method}`, { Allow: ALLOW });
    }
  }

  acknowledge(ack: SipRequest): void {
    const call = this.byDialog.get(Dialog.idOf(ack));
    if (call?.unacknowledged?.sequence === ack.cseq.number) clearTimeout(call.unacknowledged.timer);
  }

  stop(): void {
    for (const call of this.byDialog.values()) this.forget(call);
    this.expiry.stop();
  }

  private acceptance({ sdp }: Call, request: SipRequest): SipResponse {
    const response = request.response(200, { headers: { Contact: this.contact, Allow: ALLOW } });
    if (request.method === 'INVITE' || request.body !== '') response.setBody(SDP_TYPE, sdp.answer(request.body));
    return response.copyFrom(request, ['Record-Route']);
  }

  /** RFC 3261 13.3.1.4: the 200 is repeated until its ACK comes, on any transport. With no ACK, the call is ended. */
  private confirm(call: Call, transaction: ServerTransaction): void {
    const { t1, t2, timeout } = this.sip.stack.timers;
    const response = this.acceptance(call, transaction.request);
    const send = (waited: number, interval: number) => {
      if (waited >= timeout) return this.hangUp(call);
      transaction.respond(response);
      const timer = setTimeout(() => send(waited + interval, Math.min(2 * interval, t2)), interval);
      call.unacknowledged = { sequence: response.cseq.number, timer };
    };
    clearTimeout(call.unacknowledged?.timer);
    send(0, t1);
  }

  private keep(call: Call, seconds: number): void {
    this.byDialog.set(call.dialog.id, call);
    this.expiry.set(call, Date.now() + 1000 * seconds);
  }

  private hangUp(call: Call): void {
    this.forget(call);
    try {
      const bye = call.dialog.request('BYE');
      if (this.detours) this.detours.send(bye).catch(ignoreMalformed);
      else this.sip.stack.send(bye);
    } catch (error) {
      ignoreMalformed(error);
    }
  }

  private forget(call: Call): void {
    clearTimeout(call.unacknowledged?.timer);
    this.byDialog.delete(call.dialog.id);
    this.expiry.delete(call);
  }
}
