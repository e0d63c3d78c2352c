import type { Application } from './dictionary/application.ts';
import type { OverloadReporter } from './node/overload.ts';
import type { ChannelLimits, Endpoint, Transport } from './transport/transport.ts';

export const DIAMETER_PORT = 3868;

export interface DiameterSettings extends ChannelLimits {
  /** Tw of RFC 3539: silence before a DWR, and the time from SUSPECT to DOWN. */
  readonly watchdogMs: number;
  /** Silence before a DWR, when the peer owes an answer. */
  readonly probeMs: number;
  /** Silence after a DWR that makes the peer SUSPECT. */
  readonly suspectMs: number;
  /** Tc of RFC 6733 2.1: the pause between attempts to connect. */
  readonly reconnectMs: number;
  /** The same, after the peer has said that it does not want this node. */
  readonly refusedReconnectMs: number;
  /** The time allowed for each step of opening: the connection, the CER, the CEA. */
  readonly handshakeMs: number;
  readonly requestTimeoutMs: number;
  /** How long a request waits for a peer, when none is open. With 0 it does not wait for a SUSPECT one either. */
  readonly peerWaitMs: number;
  /** Counted apart for requests sent and for requests being served. */
  readonly maxPendingRequests: number;
  /** Connections that have yet to send their CER. One more pushes out the oldest. */
  readonly maxUnidentifiedConnections: number;
  readonly duplicateWindowMs: number;
  readonly maxRememberedAnswers: number;
}

export const DEFAULT_DIAMETER_SETTINGS: DiameterSettings = {
  watchdogMs: 6000,
  probeMs: 200,
  suspectMs: 1200,
  reconnectMs: 100,
  refusedReconnectMs: 5000,
  handshakeMs: 3000,
  disconnectMs: 500,
  requestTimeoutMs: 5000,
  peerWaitMs: 1000,
  duplicateWindowMs: 10_000,
  maxMessageBytes: 1 << 20,
  maxUnsentBytes: 32 << 20,
  maxPendingRequests: 10_000,
  maxUnidentifiedConnections: 64,
  maxRememberedAnswers: 10_000,
};

/** A peer is trusted only under this identity and from this address. */
export interface PeerOptions {
  readonly host: string;
  readonly address: string;
  readonly port?: number;
  /** Whether this node connects to it, rather than only waiting for it. */
  readonly connect?: boolean;
  /** It takes the requests that no other peer can, and may pass on requests from other hosts. */
  readonly relay?: boolean;
  /** It is a redirect agent, and serves no request itself. */
  readonly redirects?: boolean;
  /** Default: TCP. */
  readonly transport?: Transport;
}

export interface TracedMessage {
  readonly direction: 'sent' | 'received';
  readonly transport: Transport['name'];
  readonly from: Endpoint;
  readonly to: Endpoint;
  readonly bytes: Buffer;
}

export type Log = Record<'debug' | 'info' | 'warn' | 'error', (fields: object, message: string) => void>;

export interface DiameterOptions {
  /** This node's Diameter identity. */
  readonly host: string;
  readonly realm: string;
  /** Listened on, and bound by outgoing connections. */
  readonly address: string;
  /** Default: 3868. 0 takes a free one. */
  readonly port?: number;
  readonly applications: readonly Application[];
  /** In order of preference. */
  readonly peers: readonly PeerOptions[];
  readonly settings?: Partial<DiameterSettings>;
  /** Default: taken from the clock. */
  readonly originStateId?: number;
  /** Offers RFC 7683 in each request, and obeys the reports that come back. */
  readonly obeysOverload?: boolean;
  /** Decides which requests are shed, and what to report to the peers that offer RFC 7683. */
  readonly overloadReporter?: OverloadReporter;
  readonly log?: Log;
  /** Sees each message: one that is sent before it is written, one that is received before it is acted on. */
  readonly trace?: (message: TracedMessage) => void;
}
