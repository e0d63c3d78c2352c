import type { SipRequest } from '../message/request.ts';
import type { SipResponse } from '../message/response.ts';
import type { Flow, FlowUser } from '../transport/flow.ts';
import {
  Remains,
  type State,
  Transaction,
  type TransactionSetup,
  type TransactionTable,
  type Transitions,
} from './transaction.ts';

/** Why no final response came. */
export type Failure = 'transport' | 'timeout';

export interface ClientUser {
  response(response: SipResponse): void;
  failed(failure: Failure, cause: string): void;
  /** Asked at the first 2xx to an INVITE. Gives what takes each further one, which is kept until Timer M. */
  further2xx?(first: SipResponse): ((response: SipResponse) => void) | undefined;
}

/** What is left of a request whose final response needs no ACK from its transaction. */
export class Concluded extends Remains {
  constructor(
    table: TransactionTable<never>,
    key: string,
    readonly method: string,
    private readonly on2xx: ((response: SipResponse) => void) | undefined,
  ) {
    super(table, key);
  }

  receive(response: SipResponse): void {
    if (response.ok) this.on2xx?.(response);
  }
}

export interface ClientSetup extends TransactionSetup<Concluded> {
  /** With its Via in place. */
  readonly request: SipRequest;
  readonly flow: Flow;
  readonly user: ClientUser;
}

export abstract class ClientTransaction extends Transaction<Concluded> implements FlowUser {
  readonly request: SipRequest;
  readonly flow: Flow;
  protected readonly user: ClientUser;
  protected readonly reliable: boolean;

  constructor(setup: ClientSetup, transitions: Transitions, state: State) {
    super(setup, transitions, state);
    const { request, flow, user } = setup;
    this.request = request;
    this.flow = flow;
    this.user = user;
    this.reliable = flow.transport !== 'udp';
  }

  abstract receive(response: SipResponse): void;

  get method(): string {
    return this.request.method;
  }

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

  ring(): void {
    if (this.pending) this.fail('timeout', 'no response');
    else this.terminate();
  }

  sendAgain(): void {
    this.flow.send(this.request.toString(), this);
  }

  /** Sends the request, and starts Timers A and B, or E and F. */
  protected start(retransmitCap: number): void {
    this.sendAgain();
    if (!this.reliable) this.repeat(this.timers.t1, retransmitCap);
    this.deadlineIn(this.timers.timeout);
  }

  protected remains(on2xx?: (response: SipResponse) => void): Concluded {
    return new Concluded(this.table, this.key, this.method, on2xx);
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
      if (this.state === 'completed' && response.status >= 300) this.acknowledge(response);
      return;
    }
    if (response.ok) {
      this.moveTo('accepted');
      this.flow.release(this);
      this.linger(this.timers.timeout, this.remains(this.user.further2xx?.(response))); // Timer M
    } else if (response.status >= 300) {
      this.moveTo('completed');
      this.flow.release(this);
      this.acknowledge(response);
      this.linger(this.reliable ? 0 : this.timers.timeout); // Timer D
    } else if (this.state === 'calling') {
      this.moveTo('proceeding');
      this.stopTimers();
    }
    this.user.response(response);
  }

  /** RFC 3261 9.1: a cancelled INVITE whose final response never comes is given up. */
  cancelled(): void {
    this.deadlineIn(this.timers.timeout);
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
      this.flow.release(this);
      if (this.reliable) this.terminate();
      else this.linger(this.timers.t4, this.remains()); // Timer K
    } else if (this.state === 'trying') {
      this.moveTo('proceeding');
      if (!this.reliable) this.repeat(this.timers.t2, this.timers.t2);
    }
    this.user.response(response);
  }
}
