import type { Batcher } from './batcher.ts';
import type { Listener } from './listener.ts';

export type Transport = 'udp' | 'tcp' | 'tls';

export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

export interface Hop extends Endpoint {
  readonly transport: Transport;
}

export interface FlowUser {
  flowFailed(cause: string): void;
}

/** A path between one of our listeners and a peer (RFC 5626): a connection, or a pair of UDP addresses. */
export interface Flow extends Hop {
  readonly listener: Listener;
  readonly closed: boolean;
  /** Never throws. A user is told, later, if this send fails or the flow does before `release`. */
  send(octets: string, user?: FlowUser): void;
  release(user: FlowUser): void;
}

export interface Wire {
  readonly transport: Transport;
  readonly direction: 'sent' | 'received';
  readonly from: Endpoint;
  readonly to: Endpoint;
  readonly bytes: Buffer;
}

/** Is shown every message while it is active; a sent one before it is written. */
export interface Tap {
  readonly active: boolean;
  message(wire: Wire): void;
}

export interface TransportLimits {
  readonly maxMessageBytes: number;
  readonly maxConnections: number;
  /** For a connection to open. */
  readonly connectMs: number;
  /** For a message to arrive whole, and for a new connection to send its first. */
  readonly stalledMs: number;
  /** What may hold back the writes to an address. */
  batcherFor?(address: string): Batcher | undefined;
}

/** What a listener tells the layer above. */
export interface TransportEvents {
  readonly tap?: Tap | undefined;
  message(octets: string, flow: Flow): void;
  /** A datagram that is not SIP but STUN (RFC 5626 8), or a CRLF pong. */
  keepAlive(octets: string, flow: Flow): void;
  dropped(cause: string, flow: Flow): void;
  /** A connection that we opened has ended. `refused`: it never opened. */
  disconnected(flow: Flow, refused: boolean): void;
}
