import type { ResponseOptions, SipRequest } from '../message/request.ts';
import type { SipResponse } from '../message/response.ts';
import type { SipStackOptions } from '../stack-options.ts';
import type { Flow } from '../transport/flow.ts';
import {
  Remains,
  type State,
  Transaction,
  type TransactionSetup,
  type TransactionTable,
  type Transitions,
} from './transaction.ts';

/** What is left of a request that has been answered for good. */
export class Answered extends Remains {
  /** @param response Sent again for each retransmission. An INVITE that got a 2xx has none, as its UAS sees to that. */
  constructor(
    table: TransactionTable<never>,
    key: string,
    private readonly flow: Flow,
    private readonly response: string | undefined,
    /** The To tag of the response to a CANCEL that comes too late, if this element has used one. */
    readonly tag: string | undefined,
  ) {
    super(table, key);
  }

  retransmitted(): void {
    if (this.response !== undefined) this.flow.send(this.response);
  }
}

export interface ServerSetup extends TransactionSetup<Answered> {
  readonly request: SipRequest;
  readonly source: Flow;
  /** The port that takes responses, on UDP or after the connection has gone (RFC 3261 18.2.2). */
  readonly returnPort: number;
  readonly onRefusal?: SipStackOptions['onRefusal'];
}

export abstract class ServerTransaction extends Transaction<Answered> {
  readonly request: SipRequest;
  readonly source: Flow;
  readonly returnPort: number;
  /** Set when a CANCEL matches before the final response. */
  cancelled = false;
  /** Takes over from the default reaction to a CANCEL, which is to answer 487. */
  onCancel: ((cancel: SipRequest) => void) | undefined = undefined;
  protected readonly reliable: boolean;
  private readonly onRefusal: ServerSetup['onRefusal'];
  private onRespond: ((status: number) => void) | undefined = undefined;
  private lastSent: string | undefined = undefined;

  constructor(setup: ServerSetup, transitions: Transitions, state: State) {
    super(setup, transitions, state);
    this.request = setup.request;
    this.source = setup.source;
    this.returnPort = setup.returnPort;
    this.onRefusal = setup.onRefusal;
    this.reliable = setup.source.transport !== 'udp';
  }

  get answered(): boolean {
    return this.state !== 'trying' && this.state !== 'proceeding';
  }

  /** Once the request is answered this does nothing, except for a further 2xx to an INVITE. */
  abstract respond(response: SipResponse): void;

  reply(status: number, options?: ResponseOptions): void {
    this.respond(this.request.response(status, options));
  }

  /** The watcher hears each response that is sent, up to the first final one. */
  watch(watcher: (status: number) => void): void {
    const earlier = this.onRespond;
    this.onRespond = earlier
      ? (status) => {
          earlier(status);
          watcher(status);
        }
      : watcher;
  }

  /** The request came again. */
  retransmitted(): void {
    this.sendAgain();
  }

  sendAgain(): void {
    if (this.lastSent !== undefined) this.transmit(this.lastSent);
  }

  ring(): void {
    this.terminate();
  }

  /** @param keep Whether a retransmitted request is to get this response again. */
  protected send(response: SipResponse, keep: boolean): void {
    if (response.cause !== undefined) this.onRefusal?.(this.request, response.status, response.cause);
    this.onRespond?.(response.status);
    const octets = response.toString();
    this.lastSent = keep ? octets : undefined;
    this.transmit(octets);
  }

  /** What sends a further 2xx to an INVITE upstream. It keeps neither this transaction nor its request alive. */
  upstream(): (octets: string) => void {
    const { source, returnPort } = this;
    return (octets) => wayBack(source, returnPort).send(octets);
  }

  protected transmit(octets: string): void {
    wayBack(this.source, this.returnPort).send(octets);
  }

  protected remains(tag?: string): Answered {
    return new Answered(
      this.table,
      this.key,
      this.reliable ? this.source : wayBack(this.source, this.returnPort),
      this.lastSent,
      tag,
    );
  }
}

function wayBack(source: Flow, port: number): Flow {
  const { transport, address } = source;
  const direct = transport === 'udp' ? source.port === port : !source.closed;
  return direct ? source : source.listener.flowTo({ transport, address, port });
}

const INVITE: Transitions = { proceeding: ['accepted', 'completed'], completed: ['confirmed'] };

/** RFC 3261 17.2.1, with the Accepted state of RFC 6026 7.1. */
export class InviteServerTransaction extends ServerTransaction {
  constructor(setup: ServerSetup) {
    super(setup, INVITE, 'proceeding');
    // Where nothing is retransmitted, a prompt response makes the 100 needless.
    if (this.reliable) this.deadlineIn(this.timers.t1 / 5);
    else this.reply(100);
  }

  override ring(): void {
    if (this.answered) this.terminate();
    else this.reply(100);
  }

  respond(response: SipResponse): void {
    if (this.answered) {
      // RFC 3261 16.7 step 10: every 2xx goes upstream, even after another final response.
      if (response.ok) this.transmit(response.toString());
      return;
    }
    this.stopTimers();
    this.send(response, !response.ok);
    if (response.status < 200) return;
    this.onCancel = undefined;
    this.moveTo(response.ok ? 'accepted' : 'completed');
    if (response.ok) return this.linger(this.timers.timeout, this.remains(this.request.ownTag)); // Timer L
    this.linger(this.timers.timeout); // Timer H
    if (!this.reliable) this.repeat(this.timers.t1, this.timers.t2); // Timer G
  }

  override retransmitted(): void {
    if (this.state !== 'confirmed') super.retransmitted();
  }

  /** The ACK of a failure has come. */
  acknowledged(): void {
    if (this.state !== 'completed') return;
    this.moveTo('confirmed');
    this.linger(this.reliable ? 0 : this.timers.t4); // Timer I
  }

  cancel(cancel: SipRequest): void {
    if (this.answered || this.cancelled) return;
    this.cancelled = true;
    if (this.onCancel) this.onCancel(cancel);
    else this.reply(487);
  }
}

const NON_INVITE: Transitions = { trying: ['proceeding', 'completed'], proceeding: ['completed'] };

/** RFC 3261 17.2.2. */
export class NonInviteServerTransaction extends ServerTransaction {
  constructor(setup: ServerSetup) {
    super(setup, NON_INVITE, 'trying');
  }

  respond(response: SipResponse): void {
    if (this.answered) return;
    this.send(response, true);
    if (response.status >= 200) {
      this.moveTo('completed');
      if (this.reliable) this.terminate();
      else this.linger(this.timers.timeout, this.remains()); // Timer J
    } else if (this.state === 'trying') {
      this.moveTo('proceeding');
    }
  }
}
