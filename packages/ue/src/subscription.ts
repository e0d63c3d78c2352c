import { endsSubscription, eventOf, parseRegInfo, REGINFO_TYPE, type RegInfo } from '@reims/ims';
import { Dialog, parseSeconds, randomId, type ServerTransaction, type SipRequest, type SipResponse } from '@reims/sip';
import { refreshDelayMs } from './agent.ts';
import { Deferred } from './deferred.ts';
import type { Binding } from './registration.ts';
import { identityOf, type Requests } from './requests.ts';

const EXPIRES = 600_000;

/** One subscription to the UE's own reg event (TS 24.229 5.1.1.3; RFC 6665). */
export class RegSubscription {
  /** Settles at the first NOTIFY, or when none is to be expected. */
  readonly settled = new Deferred();
  ended = false;
  private readonly callId = randomId();
  private readonly tag = randomId();
  private dialog: Dialog | undefined;
  private stopRefresh = () => {};

  constructor(
    private readonly requests: Requests,
    private readonly binding: Binding,
    private readonly notified: (reginfo: RegInfo, second: string | undefined) => void,
  ) {
    void this.subscribe();
  }

  owns(request: SipRequest): boolean {
    if (this.ended || request.callId !== this.callId || request.toTag !== this.tag) return false;
    return !this.dialog || this.dialog.id === Dialog.idOf(request);
  }

  notify(transaction: ServerTransaction): void {
    const { request } = transaction;
    const { stack, options } = this.requests.agent;
    if (this.secondPcscfOf(transaction) && !options.secondPcscf)
      stack.refuse(transaction, 403, 'the NOTIFY is not from its P-CSCF');
    else if (eventOf(request) !== 'reg') stack.refuse(transaction, 489, 'expected the reg event');
    else if (this.dialog && !this.dialog.accept(request)) stack.refuse(transaction, 500, 'CSeq is out of order');
    else this.accept(transaction);
  }

  /** The address of the sender, if that is not the P-CSCF of the subscription. */
  private secondPcscfOf({ source: { address } }: ServerTransaction): string | undefined {
    return address === this.binding.flow.address ? undefined : address;
  }

  private accept(transaction: ServerTransaction): void {
    const { request } = transaction;
    // RFC 6665 4.4.1: the NOTIFY makes the dialog, and may come before the 200.
    this.dialog ??= Dialog.asServer(request, this.tag);
    this.dialog.refreshTarget(request);
    const reginfo = request.contentType === REGINFO_TYPE ? parseRegInfo(request.body) : undefined;
    transaction.reply(200);
    if (endsSubscription(request)) this.end();
    this.settled.resolve();
    if (reginfo) this.notified(reginfo, this.secondPcscfOf(transaction));
  }

  /** Stops refreshing, but still takes the NOTIFY that ends the subscription. */
  lapse(): void {
    this.stopRefresh();
    this.settled.resolve();
  }

  end(): void {
    this.ended = true;
    this.lapse();
  }

  private get headers() {
    return { Event: 'reg', Accept: REGINFO_TYPE, Expires: EXPIRES, Contact: this.requests.contact };
  }

  private async subscribe(): Promise<void> {
    const { requests, binding } = this;
    const identity = identityOf(binding, requests.agent);
    const headers = { ...this.headers, From: `<${identity}>;tag=${this.tag}`, 'Call-ID': this.callId };
    const response = await requests.once(binding, 'SUBSCRIBE', identity, { headers });
    this.answered(response);
    // Timer N.
    if (response.ok) requests.agent.after(requests.agent.stack.timers.timeout, () => this.dialog ?? this.end());
  }

  private answered(response: SipResponse): void {
    const seconds = parseSeconds(response.get('Expires')) ?? EXPIRES;
    if (!response.ok || seconds === 0) this.end();
    if (this.ended) return;
    this.stopRefresh = this.requests.agent.after(refreshDelayMs(seconds), async () => {
      const { dialog, binding, headers } = this;
      if (!dialog) return this.end();
      dialog.localSequence = response.cseq.number;
      this.answered(await this.requests.within(dialog, binding.flow, 'SUBSCRIBE', { headers }));
    });
  }
}
