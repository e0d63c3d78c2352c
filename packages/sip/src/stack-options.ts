import type { SipRequest } from './message/request.ts';
import type { ServerTransaction } from './transaction/server.ts';
import type { BatchOptions } from './transport/batcher.ts';
import type { Flow, Tap } from './transport/flow.ts';
import type { LocatorOptions } from './transport/locator.ts';

/** Follows the health of peers, by address. */
export interface PeerMonitor {
  isDead(address: string): boolean;
  /** A request went out, so an answer is due. */
  asked(address: string): void;
  heard(address: string): void;
  /** A connection that we opened has ended. `refused`: it never opened. */
  disconnected(address: string, refused: boolean, port: number): void;
}

export interface SipHandler {
  /** A new request other than ACK and CANCEL. A throw or a rejection is answered with 400 or 500. */
  request(transaction: ServerTransaction): void | Promise<void>;
  /** The ACK of a 2xx. */
  ack?(request: SipRequest, source: Flow): void;
  /** A STUN datagram, or a CRLF pong. A CRLF ping is answered by the transport. */
  keepAlive?(octets: string, source: Flow): void;
}

export interface SipStackOptions extends LocatorOptions {
  /** Names this element in Warning headers. */
  readonly name: string;
  readonly handler: SipHandler;
  readonly t1Ms?: number;
  readonly timerCMs?: number;
  readonly maxMessageBytes?: number;
  readonly maxConnections?: number;
  readonly maxTransactions?: number;
  /** Under load, messages to trusted peers over TCP leave in batches. */
  readonly batch?: BatchOptions | undefined;
  readonly tap?: Tap;
  readonly monitor?: PeerMonitor;
  /** A trusted peer has checked what it sends, so only the headers in use are parsed. */
  readonly isTrusted?: (address: string) => boolean;
  /** Asked before a request gets any state. If it gives a cause, the request gets 503. */
  readonly throttle?: (request: SipRequest, source: Flow) => string | undefined;
  /** May hold a message back as it arrives. It is taken if the promise says true, and is lost otherwise. */
  readonly screen?: (octets: string) => Promise<boolean> | undefined;
  /** Sees each refusal that this element makes, as it is sent. */
  readonly onRefusal?: (request: SipRequest, status: number, cause: string) => void;
  /** Sees each message that is dropped without an answer. */
  readonly onDrop?: (cause: string, source: Flow) => void;
  /** Sees what a handler throws, other than a fault in the message. Default: it is thrown on, uncaught. */
  readonly onError?: (error: unknown) => void;
}
