import { DIALOGS, ExpiryWheel, type NodeContext, Orphans, RINGING, type SipNode, WAY_LOST } from '@reims/runtime';
import {
  type ProxyContext,
  parseMessage,
  type ServerTransaction,
  type SipMessage,
  SipRequest,
  SipResponse,
} from '@reims/sip';

/** One request to a UE, and each way by which it has come. */
interface Delivery {
  readonly first: ServerTransaction;
  readonly others: ServerTransaction[];
  /** The ways that a CANCEL has withdrawn. */
  withdrawn?: Set<ServerTransaction>;
  readonly cancel: ServerTransaction['onCancel'];
  /** The UE's latest response, as it went to the core. */
  latest?: string;
  done?: Promise<unknown>;
  wait?: NodeJS.Timeout;
}

/** A request is sent again a few times for each node that fails on its way. */
const MAX_COPIES = 64;

const ackKey = (flow: string, { callId, fromTag, toTag, cseq }: SipMessage) =>
  [flow, callId, fromTag, toTag, cseq.number].join(' ');

/**
 * A request that was under way when a node failed is sent again, and may have reached the UE already. The UE must see
 * it once, so the second copy is joined to the first: it gets the responses so far, and all that follow.
 */
export class Joins {
  private readonly deliveries = new Map<string, Delivery>();
  private readonly byWay = new WeakMap<ServerTransaction, Delivery>();
  /** The 2xx responses whose ACK the UE has been sent. */
  private readonly acknowledged = new Set<string>();
  private readonly expiry = new ExpiryWheel<string>(
    (key) => this.deliveries.delete(key) || this.acknowledged.delete(key),
  );
  private readonly orphans: Orphans | undefined;
  private readonly unremembered: { inc(): void };

  static start(node: NodeContext, sip: SipNode): Joins | undefined {
    const { dialogs, originating, ringing } = node.config.seamless;
    return dialogs || originating || ringing ? new Joins(node, sip) : undefined;
  }

  private constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
  ) {
    if (node.config.seamless.ringing) this.orphans = new Orphans(node, sip, (way) => this.awaitRejoin(way));
    node.gauge('joinable_requests', 'Requests to UEs that a second copy would join', () => this.deliveries.size);
    this.unremembered = node.counter('unjoinable_total', 'Requests and ACKs that were over seamless.maxJoinable');
    node.onStop(() => this.expiry.stop());
  }

  /** @param deliver Sends the request to the UE. It is not called for a copy. */
  deliver(proxy: ProxyContext, flow: string, deliver: () => Promise<void>): void | Promise<void> {
    const { request, transaction } = proxy;
    // It changes nothing, and one that checks a dialog has the same CSeq each time.
    if (request.method === 'OPTIONS') return deliver();
    // Whoever has seen or guessed a call's Call-ID and From tag must not get its answer, or be able to cancel it.
    const parties = [request.first('P-Asserted-Identity'), request.get('P-Called-Party-ID')];
    const key = [ackKey(flow, request), request.method, request.uri, ...parties].join(' ');
    const known = this.deliveries.get(key);
    if (known && known.others.length >= MAX_COPIES)
      return this.sip.stack.refuse(transaction, 482, `this request has come ${MAX_COPIES} times again`);
    const handling = known
      ? this.join(known, transaction).then(() =>
          transaction.answered ? undefined : this.deliver(proxy, flow, deliver),
        )
      : this.begin(proxy, flow, key, deliver);
    return this.orphans ? this.orphans.follow(transaction, handling) : handling;
  }

  /** An ACK that may have been lost is sent again too. The UE gets one for each 2xx that it has sent. */
  isRepeated(ack: SipRequest, flow: string): boolean {
    const key = ackKey(flow, ack);
    if (this.acknowledged.has(key)) return true;
    if (this.remember(key)) this.acknowledged.add(key);
    return false;
  }

  /** `sip.maxTransactions` bounds only what is under way: an ACK has no transaction, and a BYE's ends with its answer. */
  private remember(key: string): boolean {
    const hasRoom = this.expiry.size < this.node.config.seamless.maxJoinable;
    if (hasRoom) this.expiry.set(key, Date.now() + this.sip.stack.timers.timeout);
    else this.unremembered.inc();
    return hasRoom;
  }

  private begin(proxy: ProxyContext, flow: string, key: string, deliver: () => Promise<void>): Promise<void> {
    const { transaction: first, request } = proxy;
    const delivery: Delivery = { first, others: [], cancel: first.onCancel };
    this.deliveries.set(key, delivery);
    this.listen(delivery, first);
    // After a failure, an AS may well try the same phone again with the same request.
    let settled = false;
    proxy.onRelay = (response) => {
      settled ||= response.ok || (response.status >= 200 && request.inDialog);
      if (response.ok && request.method === 'INVITE') this.acknowledged.delete(ackKey(flow, response));
      delivery.latest = response.toString();
      for (const way of delivery.others) replay(delivery, way);
    };
    const done = deliver().finally(() => {
      clearTimeout(delivery.wait);
      if (!settled || !this.remember(key)) this.deliveries.delete(key);
    });
    delivery.done = done.catch(() => {});
    return done;
  }

  /** Leaves the copy unanswered if this P-CSCF has itself refused the first. */
  private async join(delivery: Delivery, way: ServerTransaction): Promise<void> {
    const { method, to, inDialog } = way.request;
    const text = `The UE has this ${method} already, so the new way is joined to the old one.`;
    this.node.decide({ clause: inDialog ? DIALOGS : RINGING, text, user: to.uri });
    delivery.others.push(way);
    this.listen(delivery, way);
    replay(delivery, way);
    await delivery.done;
    if (delivery.first.cancelled && !way.answered) way.reply(487);
  }

  private listen(delivery: Delivery, way: ServerTransaction): void {
    if (way.request.method !== 'INVITE') return;
    this.byWay.set(way, delivery);
    way.onCancel = (cancel) => {
      if (!this.orphans || cancel.get('Reason') !== WAY_LOST) return end(delivery, cancel);
      way.cancelled = false;
      delivery.withdrawn = (delivery.withdrawn ?? new Set()).add(way);
      this.awaitRejoin(way);
    };
  }

  /** The phone rings on for a while. If no way to its caller is left by then, the call is ended. */
  private awaitRejoin(lost: ServerTransaction): void {
    const delivery = this.byWay.get(lost);
    if (!delivery) return;
    const { node, sip } = this;
    const { first, others } = delivery;
    const leadsBack = (way: ServerTransaction) =>
      !delivery.withdrawn?.has(way) && !way.source.closed && !sip.detector.isDead(way.source.address);
    clearTimeout(delivery.wait);
    delivery.wait = setTimeout(() => {
      if (first.answered || [first, ...others].some(leadsBack)) return;
      const text = 'The INVITE has not come again by another way, so the phone stops ringing.';
      node.decide({ clause: RINGING, text, user: first.request.to.uri });
      end(delivery, new SipRequest('CANCEL', first.request.uri).append('Reason', WAY_LOST));
    }, node.config.seamless.rejoinMs).unref();
  }
}

function end({ first, cancel }: Delivery, request: SipRequest): void {
  first.cancelled = true;
  cancel?.(request);
}

function replay({ latest }: Delivery, way: ServerTransaction): void {
  const response = latest === undefined ? undefined : parseMessage(latest);
  if (!(response instanceof SipResponse)) return;
  response.remove('Via');
  for (const via of way.request.getAll('Via').reverse()) response.prepend('Via', via);
  way.respond(response);
}
