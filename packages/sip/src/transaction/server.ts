import type { ResponseOptions, SipRequest } from '../message/request.ts';
import type { SipResponse } from '../message/response.ts';
import type { SipStackOptions } from '../stack-options.ts';
import type { Flow } from '../transport/flow.ts';
import { type State, type Timers, Transaction, type TransactionTable, type Transitions } from './transaction.ts';

export interface ServerSetup {
  readonly table: TransactionTable;
  readonly key: string;
  readonly timers: Timers;
  readonly request: SipRequest;
  readonly source: Flow;
  /** The port that takes responses, on UDP or after the connection has gone (RFC 3261 18.2.2). */
  readonly returnPort: number;
  readonly onRefusal?: SipStackOptions['onRefusal'];
}

export abstract class ServerTransaction extends Transaction {
  readonly request: SipRequest;
  readonly source: Flow;
  readonly returnPort: number;
  /** Set when a CANCEL matches before the final response. */
  cancelled = false;
  /** Takes over from the default reaction to a CANCEL, which is to answer 487. */
  onCancel: ((cancel: SipRequest) => void) | undefined;
  protected readonly reliable: boolean;
  private readonly onRefusal: ServerSetup['onRefusal'];
  private lastSent: string | undefined;

  constructor(setup: ServerSetup, transitions: Transitions, state: State) {
    super(setup.table, setup.key, setup.timers, transitions, state);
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

  /** The request came again. */
  retransmitted(): void {
    if (this.lastSent !== undefined) this.transmit(this.lastSent);
  }

  /** @param keep Whether a retransmitted request is to get this response again. */
  protected send(response: SipResponse, keep: boolean): void {
    if (response.cause !== undefined) this.onRefusal?.(this.request, response.status, response.cause);
    const octets = response.toString();
    this.lastSent = keep ? octets : undefined;
    this.transmit(octets);
  }

  protected transmit(octets: string): void {
    const { source, returnPort: port } = this;
    const direct = this.reliable ? !source.closed : source.port === port;
    (direct ? source : source.listener.flowTo({ transport: source.transport, address: source.address, port })).send(
      octets,
    );
  }
}

const INVITE: Transitions = { proceeding: ['accepted', 'completed'], completed: ['confirmed'] };

/** RFC 3261 17.2.1, with the Accepted state of RFC 6026 7.1. */
export class InviteServerTransaction extends ServerTransaction {
  constructor(setup: ServerSetup) {
    super(setup, INVITE, 'proceeding');
    // Where nothing is retransmitted, a prompt response makes the 100 needless.
    if (this.reliable) this.after(this.timers.t1 / 5, () => this.reply(100));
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
    this.linger(this.timers.timeout); // Timer L, or Timer H
    if (!response.ok && !this.reliable) this.repeat(this.timers.t1, this.timers.t2, () => this.retransmitted()); // Timer G
  }

  override retransmitted(): void {
    if (this.state !== 'confirmed') super.retransmitted();
  }

  /** Returns false if the ACK is for a 2xx, and so is not this transaction's. */
  acknowledged(): boolean {
    if (this.state === 'accepted') return false;
    if (this.state === 'completed') {
      this.moveTo('confirmed');
      this.linger(this.reliable ? 0 : this.timers.t4); // Timer I
    }
    return true;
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
      this.linger(this.reliable ? 0 : this.timers.timeout); // Timer J
    } else if (this.state === 'trying') {
      this.moveTo('proceeding');
    }
  }
}
