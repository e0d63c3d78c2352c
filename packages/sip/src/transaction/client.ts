import type { SipRequest } from '../message/request.ts';
import type { SipResponse } from '../message/response.ts';
import type { Flow, FlowUser } from '../transport/flow.ts';
import { type State, type Timers, Transaction, type TransactionTable, type Transitions } from './transaction.ts';

/** Why no final response came. */
export type Failure = 'transport' | 'timeout';

export interface ClientUser {
  response(response: SipResponse): void;
  failed(failure: Failure, cause: string): void;
}

export interface ClientSetup {
  readonly table: TransactionTable;
  readonly key: string;
  readonly timers: Timers;
  /** With its Via in place. */
  readonly request: SipRequest;
  readonly flow: Flow;
  readonly user: ClientUser;
}

export abstract class ClientTransaction extends Transaction implements FlowUser {
  readonly request: SipRequest;
  readonly flow: Flow;
  protected readonly user: ClientUser;
  protected readonly reliable: boolean;

  constructor({ table, key, timers, request, flow, user }: ClientSetup, transitions: Transitions, state: State) {
    super(table, key, timers, transitions, state);
    this.request = request;
    this.flow = flow;
    this.user = user;
    this.reliable = flow.transport !== 'udp';
  }

  abstract receive(response: SipResponse): void;

  /** Whether a final response is still due. */
  get pending(): boolean {
    return this.state === 'calling' || this.state === 'trying' || this.state === 'proceeding';
  }

  flowFailed(cause: string): void {
    this.fail('transport', cause);
  }

  fail(failure: Failure, cause: string): void {
    if (!this.pending) return;
    this.terminate();
    this.user.failed(failure, cause);
  }

  override terminate(): void {
    this.flow.release(this);
    super.terminate();
  }

  /** Sends the request, and starts Timers A and B, or E and F. */
  protected start(retransmitCap: number): void {
    this.send();
    if (!this.reliable) this.repeat(this.timers.t1, retransmitCap, () => this.send());
    this.failAfter(this.timers.timeout);
  }

  protected send(): void {
    this.flow.send(this.request.toString(), this);
  }

  protected failAfter(ms: number): void {
    this.after(ms, () => this.fail('timeout', 'no response'));
  }
}

const INVITE: Transitions = {
  calling: ['proceeding', 'accepted', 'completed'],
  proceeding: ['accepted', 'completed'],
};

/** RFC 3261 17.1.1, with the Accepted state of RFC 6026 7.2. */
export class InviteClientTransaction extends ClientTransaction {
  constructor(setup: ClientSetup) {
    super(setup, INVITE, 'calling');
    this.start(Number.POSITIVE_INFINITY);
  }

  receive(response: SipResponse): void {
    if (!this.pending) {
      if (this.state === 'accepted' && response.ok) this.user.response(response);
      if (this.state === 'completed' && response.status >= 300) this.acknowledge(response);
      return;
    }
    if (response.status >= 200) {
      this.moveTo(response.ok ? 'accepted' : 'completed');
      this.flow.release(this);
      if (!response.ok) this.acknowledge(response);
      this.linger(response.ok || !this.reliable ? this.timers.timeout : 0); // Timer M, or Timer D
    } else if (this.state === 'calling') {
      this.moveTo('proceeding');
      this.stopTimers();
    }
    this.user.response(response);
  }

  /** RFC 3261 9.1: a cancelled INVITE whose final response never comes is given up. */
  cancelled(): void {
    this.failAfter(this.timers.timeout);
  }

  private acknowledge(response: SipResponse): void {
    this.flow.send(this.request.companion('ACK', response.get('To')).toString());
  }
}

const NON_INVITE: Transitions = { trying: ['proceeding', 'completed'], proceeding: ['completed'] };

/** RFC 3261 17.1.2. */
export class NonInviteClientTransaction extends ClientTransaction {
  constructor(setup: ClientSetup) {
    super(setup, NON_INVITE, 'trying');
    this.start(this.timers.t2);
  }

  receive(response: SipResponse): void {
    if (!this.pending) return;
    if (response.status >= 200) {
      this.moveTo('completed');
      this.linger(this.reliable ? 0 : this.timers.t4); // Timer K
    } else if (this.state === 'trying') {
      this.moveTo('proceeding');
      if (!this.reliable) this.repeat(this.timers.t2, this.timers.t2, () => this.send());
    }
    this.user.response(response);
  }
}
