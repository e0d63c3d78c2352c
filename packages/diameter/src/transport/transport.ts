export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

export interface ChannelEvents {
  /** Only on a channel that this side started. */
  connected(): void;
  /** One whole message; or, where the stream cannot be framed, the header at fault and then nothing more. */
  message(bytes: Buffer): void;
  closed(reason: string): void;
}

/** One transport connection. Its events never fire from within one of its methods, nor after `close`. */
export interface Channel {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  listen(events: ChannelEvents): void;
  send(message: Buffer): void;
  /** Hands over what is still queued, then closes. */
  close(): void;
}

export interface ChannelLimits {
  readonly maxMessageBytes: number;
  /** A peer that leaves this much unread is cut off. */
  readonly maxUnsentBytes: number;
  /** How long a closed channel may take to hand over what is queued. */
  readonly disconnectMs: number;
}

export interface Listener {
  readonly port: number;
  /** Takes no more connections. */
  close(): void;
}

/** One UDP datagram, with one SCTP packet in it. */
export interface Datagram {
  readonly direction: 'sent' | 'received';
  readonly from: Endpoint;
  readonly to: Endpoint;
  readonly bytes: Buffer;
}

export interface SctpOptions {
  /** This node's UDP port, and that of any peer that `peerUdpPorts` lacks. */
  readonly udpPort: number;
  /** By address. */
  readonly peerUdpPorts?: ReadonlyMap<string, number>;
  /** Time between heartbeats, and between tries of a step of the handshake. */
  readonly heartbeatMs: number;
  /** Sees each packet but heartbeats. */
  readonly trace?: (datagram: Datagram) => void;
}

export interface Transport {
  readonly name: 'tcp' | 'sctp';
  listen(local: Endpoint, limits: ChannelLimits, accept: (channel: Channel) => void): Promise<Listener>;
  connect(localAddress: string, remote: Endpoint, limits: ChannelLimits): Channel;
}
