import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { Framer } from './framer.ts';
import type { Channel, ChannelEvents, ChannelLimits, Endpoint, Transport } from './transport.ts';

class TcpChannel implements Channel {
  local: Endpoint;
  private events?: ChannelEvents;
  private queue: Buffer[] = [];

  constructor(
    private readonly socket: Socket,
    readonly remote: Endpoint,
    private readonly limits: ChannelLimits,
  ) {
    this.local = localEnd(socket);
    const framer = new Framer(limits.maxMessageBytes, (message) => this.events?.message(message));
    socket.on('data', (chunk) => framer.push(chunk));
    socket.on('connect', () => {
      this.local = localEnd(socket);
      this.events?.connected();
    });
    socket.on('error', (error) => this.lose(error.message));
    socket.on('end', () => this.lose('the peer closed the connection'));
  }

  listen(events: ChannelEvents): void {
    this.events = events;
  }

  /** All that is sent in one turn of the event loop leaves in one write. */
  send(message: Buffer): void {
    if (this.queue.push(message) === 1) setImmediate(this.flush);
  }

  close(): void {
    const { socket } = this;
    this.events = undefined;
    if (socket.connecting) socket.destroy();
    if (socket.destroyed) return;
    this.flush();
    // To destroy a socket with unread input sends a reset, which can overtake the last answer.
    socket.end().unref();
    const linger = setTimeout(() => socket.destroy(), this.limits.disconnectMs).unref();
    socket.once('close', () => clearTimeout(linger));
  }

  private readonly flush = (): void => {
    const { queue, socket } = this;
    const [first] = queue;
    this.queue = [];
    if (!first || !socket.writable) return;
    if (socket.writableLength > this.limits.maxUnsentBytes) socket.destroy(new Error('the peer does not read'));
    else socket.write(queue.length === 1 ? first : Buffer.concat(queue));
  };

  private lose(reason: string): void {
    const { events } = this;
    this.close();
    events?.closed(reason);
  }
}

const localEnd = (socket: Socket): Endpoint => ({ address: socket.localAddress ?? '', port: socket.localPort ?? 0 });

export const TCP: Transport = {
  name: 'tcp',

  async listen({ address, port }, limits, accept) {
    const server = createServer({ noDelay: true }, (socket) => {
      const remote = { address: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 };
      accept(new TcpChannel(socket, remote, limits));
    });
    await once(server.listen(port, address), 'listening');
    // A failure to accept, such as for want of descriptors, costs that one connection, and its peer tries again.
    server.on('error', () => {});
    return { port: (server.address() as AddressInfo).port, close: () => server.close() };
  },

  connect(localAddress, remote, limits) {
    const socket = connect({ host: remote.address, port: remote.port, localAddress, noDelay: true });
    return new TcpChannel(socket, remote, limits);
  },
};
