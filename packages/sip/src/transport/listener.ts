import { createSocket, type RemoteInfo, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, isIPv6, type Server, type Socket } from 'node:net';
import { formatHostPort } from '../syntax/uri.ts';
import { Connection } from './connection.ts';
import { DatagramFlow } from './datagram.ts';
import type { Endpoint, Flow, Hop, TransportEvents, TransportLimits } from './flow.ts';
import { Handshakes, type TlsOptions } from './handshakes.ts';
import { lostFlow } from './lost-flow.ts';

export interface ListenOptions extends Endpoint {
  /** Where peers reach us, when that is not the bound address (port forwarding). */
  readonly advertised?: Endpoint;
  /** Takes TLS connections, in place of UDP and TCP. */
  readonly tls?: TlsOptions;
}

/** Room for a burst of a few thousand messages. The kernel caps it at its own maximum. */
const RECEIVE_BUFFER_BYTES = 8 << 20;
/** Spares each read of a connection that we opened its allocation, and Node's streams. */
const READ_BUFFER = Buffer.allocUnsafe(64 << 10);
const BACKLOG = 4096;
const EPHEMERAL_PORT_TRIES = 20;
const TCP_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 120_000 };

/** One address and port, on UDP and TCP or else on TLS. Outgoing connections bind the same address. */
export class Listener implements Endpoint {
  readonly address: string;
  readonly port: number;
  readonly advertised: Endpoint;
  /** `host:port`, for Via, Contact and Record-Route. */
  readonly sentBy: string;
  closed = false;
  private readonly handshakes: Handshakes | undefined;
  private readonly connections = new Map<string, Connection>();

  /** Port 0 takes one that is free on both transports. */
  static async open(options: ListenOptions, limits: TransportLimits, events: TransportEvents): Promise<Listener> {
    if (options.tls) {
      const tcp = createServer(TCP_OPTIONS);
      await once(tcp.listen({ host: options.address, port: options.port, backlog: BACKLOG }), 'listening');
      return new Listener(undefined, tcp, options, limits, events);
    }
    const family = isIPv6(options.address) ? 6 : 4;
    for (let tries = 1; ; tries++) {
      const tcp = createServer(TCP_OPTIONS);
      // Only addresses are ever sent to, so the default lookup, and the tick that it costs, is skipped.
      const udp = createSocket({ type: `udp${family}`, lookup: (address, _, done) => done(null, address, family) });
      try {
        await once(tcp.listen({ host: options.address, port: options.port, backlog: BACKLOG }), 'listening');
        const bound = tcp.address();
        const listening = once(udp, 'listening');
        udp.bind(typeof bound === 'object' && bound ? bound.port : options.port, options.address);
        await listening;
        return new Listener(udp, tcp, options, limits, events);
      } catch (error) {
        tcp.close();
        udp.close();
        if (options.port !== 0 || tries === EPHEMERAL_PORT_TRIES) throw error;
      }
    }
  }

  private constructor(
    private readonly udp: UdpSocket | undefined,
    private readonly tcp: Server,
    options: ListenOptions,
    private readonly limits: TransportLimits,
    private readonly events: TransportEvents,
  ) {
    this.address = options.address;
    this.port = (tcp.address() as AddressInfo).port;
    this.handshakes = options.tls && new Handshakes(options.tls, (socket) => this.accept(socket));
    this.advertised = options.advertised ?? { address: this.address, port: this.port };
    this.sentBy = formatHostPort(this.advertised.address, this.advertised.port);
    try {
      udp?.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
    } catch {
      // BSD kernels refuse a size above their maximum where Linux trims it. Their default then stays.
    }
    tcp.maxConnections = limits.maxConnections;
    tcp.on('connection', (socket) => (this.handshakes ? this.handshakes.begin(socket) : this.accept(socket)));
    udp?.on('message', (bytes, from) => this.receive(udp, bytes, from));
    // A failed accept, or a failed send that nobody waits for, concerns one peer. Its timers deal with it.
    tcp.on('error', () => {});
    udp?.on('error', () => {});
  }

  get secure(): boolean {
    return this.handshakes !== undefined;
  }

  /** The flow to a hop. A TCP connection is opened if there is none. */
  flowTo(hop: Hop): Flow {
    return this.existingFlow(hop) ?? (this.secure ? lostFlow(this, hop) : this.connect(hop));
  }

  existingFlow({ transport, address, port }: Hop): Flow | undefined {
    return this.udp && (transport === 'udp' || this.closed)
      ? new DatagramFlow(this, this.udp, this.events.tap, address, port)
      : this.connections.get(`${address} ${port}`);
  }

  /** Closes the connections that we opened to an address. */
  disconnect(address: string, cause: string): void {
    for (const connection of this.connections.values()) {
      if (connection.outgoing && connection.address === address) connection.abort(cause);
    }
  }

  forget(connection: Connection): void {
    const key = `${connection.address} ${connection.port}`;
    if (this.connections.get(key) === connection) this.connections.delete(key);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    for (const connection of this.connections.values()) connection.close('shutting down');
    this.handshakes?.close();
    await Promise.all([this.udp && once(this.udp.close(), 'close'), once(this.tcp.close(), 'close')]);
  }

  private receive(udp: UdpSocket, bytes: Buffer, from: RemoteInfo): void {
    const { events } = this;
    const flow = new DatagramFlow(this, udp, events.tap, from.address, from.port);
    if (events.tap?.active) events.tap.message({ transport: 'udp', direction: 'received', from, to: this, bytes });
    const octets = bytes.toString('latin1');
    if (bytes.length > this.limits.maxMessageBytes) events.dropped('the message is too large', flow);
    else if (octets.charCodeAt(0) < 2) events.keepAlive(octets, flow);
    else if (bytes.length > 4 || octets.trim() !== '') events.message(octets, flow);
  }

  private accept(socket: Socket): void {
    const { remoteAddress: address, remotePort: port } = socket;
    if (address === undefined || port === undefined) socket.destroy();
    else this.adopt(socket, { address, port }, false);
  }

  private connect({ address, port }: Hop): Connection {
    const callback = (length: number) => {
      connection.read(READ_BUFFER.toString('latin1', 0, length));
      return true;
    };
    const onread = { buffer: READ_BUFFER, callback };
    const socket = connect({ host: address, port, localAddress: this.address, onread, ...TCP_OPTIONS });
    const connection = this.adopt(socket, { address, port }, true);
    return connection;
  }

  private adopt(socket: Socket, remote: Endpoint, outgoing: boolean): Connection {
    const key = `${remote.address} ${remote.port}`;
    this.connections.get(key)?.close('the peer connected again');
    const connection = new Connection(this, socket, remote, outgoing, this.limits, this.events);
    this.connections.set(key, connection);
    return connection;
  }
}
