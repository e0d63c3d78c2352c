import { BusyMap } from './busy-map.ts';
import { MalformedRequest, parseMessage } from './message/parse.ts';
import { SipRequest } from './message/request.ts';
import type { SipResponse } from './message/response.ts';
import { validateHeaders, validateRequest } from './message/validate.ts';
import { randomId } from './random.ts';
import type { SipStack } from './stack.ts';
import type { SipStackOptions } from './stack-options.ts';
import { SipSyntaxError } from './syntax/text.ts';
import type { ClientTransaction, Concluded } from './transaction/client.ts';
import { branchOf, clientKey, noteSource, serverKey } from './transaction/matching.ts';
import {
  Answered,
  InviteServerTransaction,
  NonInviteServerTransaction,
  type ServerTransaction,
} from './transaction/server.ts';
import type { Flow } from './transport/flow.ts';

const MAX_TRANSACTIONS = 500_000;

/** Takes each message that arrives to its transaction, or to the handler if it starts a new one. */
export class Receiver {
  readonly servers = new BusyMap<string, ServerTransaction | Answered>();
  readonly clients = new BusyMap<string, ClientTransaction | Concluded>();
  /** RFC 3261 8.2.7: the ACK of a stateless response is ignored. Under overload there are many, so it is not even parsed. */
  private readonly shedTag = randomId();

  constructor(
    private readonly stack: SipStack,
    private readonly options: SipStackOptions,
  ) {}

  receive(octets: string, source: Flow): void {
    this.options.monitor?.heard(source.address);
    if (octets.startsWith('ACK ') && octets.includes(this.shedTag)) return;
    const trusted = this.options.isTrusted?.(source.address) ?? false;
    let message: SipRequest | SipResponse | undefined;
    try {
      message = parseMessage(octets);
      if (message instanceof SipRequest) {
        if (!trusted) validateRequest(message, source.transport === 'tls');
        this.receiveRequest(message, source);
      } else {
        if (!trusted) validateHeaders(message);
        this.receiveResponse(message, source);
      }
    } catch (error) {
      const request = error instanceof MalformedRequest ? error.request : message;
      if (!(error instanceof SipSyntaxError)) this.report(error);
      else if (request instanceof SipRequest) this.refuseStatelessly(request, source, error.status, error.message);
      else this.options.onDrop?.(error.message, source);
    }
  }

  keepAlive(octets: string, source: Flow): void {
    try {
      this.options.handler.keepAlive?.(octets, source);
    } catch (error) {
      this.report(error);
    }
  }

  private receiveResponse(response: SipResponse, source: Flow): void {
    const { method } = response.cseq;
    const transaction = this.clients.get(clientKey(branchOf(response), method));
    // RFC 6026 7.3: a response with no transaction is never forwarded.
    if (transaction?.method === method) transaction.receive(response);
    else this.options.onDrop?.('the response matches no transaction', source);
  }

  private receiveRequest(request: SipRequest, source: Flow): void {
    const { method, via } = request;
    const key = serverKey(request, via, source, method === 'ACK' ? 'INVITE' : method);
    const known = this.servers.get(key);
    if (method === 'ACK') {
      if (known instanceof InviteServerTransaction) return known.acknowledged();
      noteSource(request, via, source);
      this.options.handler.ack?.(request, source);
    } else if (known) {
      known.retransmitted();
    } else if (this.servers.size >= (this.options.maxTransactions ?? MAX_TRANSACTIONS)) {
      this.refuseStatelessly(request, source, 503, 'too many transactions');
    } else {
      const throttled = this.options.throttle?.(request, source);
      if (throttled) return this.refuseStatelessly(request, source, 503, throttled);
      const returnPort = noteSource(request, via, source);
      const { onRefusal } = this.options;
      const { timers, schedule } = this.stack;
      const setup = { table: this.servers, key, timers, schedule, request, source, returnPort, onRefusal };
      const transaction =
        method === 'INVITE' ? new InviteServerTransaction(setup) : new NonInviteServerTransaction(setup);
      this.servers.set(key, transaction);
      if (method === 'CANCEL') this.cancel(transaction, this.servers.get(serverKey(request, via, source, 'INVITE')));
      else this.handle(transaction);
    }
  }

  /** RFC 3261 9.2 and 16.10. Everything is forwarded statefully, so an unknown CANCEL has nothing downstream. */
  private cancel(cancel: ServerTransaction, invite: ServerTransaction | Answered | undefined): void {
    if (invite instanceof Answered) {
      cancel.reply(200, { tag: invite.tag });
    } else if (invite instanceof InviteServerTransaction) {
      cancel.reply(200, { tag: invite.request.responseTag });
      invite.cancel(cancel.request);
    } else {
      this.stack.refuse(cancel, 481, 'no INVITE matches this CANCEL');
    }
  }

  private handle(transaction: ServerTransaction): void {
    try {
      const handling = this.options.handler.request(transaction);
      if (handling instanceof Promise) handling.catch((error) => this.handlerFailed(transaction, error));
    } catch (error) {
      this.handlerFailed(transaction, error);
    }
  }

  private handlerFailed(transaction: ServerTransaction, error: unknown): void {
    if (error instanceof SipSyntaxError) {
      this.stack.refuse(transaction, error.status, error.message);
    } else {
      this.stack.refuse(transaction, 500, 'internal error');
      this.report(error);
    }
  }

  /** Keeps no state, and answers where the request came from, since its Via may be the very fault. */
  private refuseStatelessly(request: SipRequest, source: Flow, status: number, cause: string): void {
    if (request.method === 'ACK' || !request.has('Via')) return this.options.onDrop?.(cause, source);
    this.options.onRefusal?.(request, status, cause);
    if (status === 503) request.ownTag = this.shedTag;
    source.send(this.stack.refusal(request, status, cause, status === 503 ? { 'Retry-After': 5 } : {}).toString());
  }

  private report(error: unknown): void {
    if (!this.options.onError) throw error;
    this.options.onError(error);
  }
}
