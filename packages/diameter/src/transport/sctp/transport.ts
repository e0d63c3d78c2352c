import { randomInt } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { Channel, ChannelLimits, Endpoint, Listener, SctpOptions, Transport } from '../transport.ts';
import { Association, type Carrier } from './association.ts';
import { answerOutOfTheBlue, CHUNK, isHeartbeat, readPacket } from './packet.ts';

const DYNAMIC_PORTS = [49_152, 65_536] as const;

/** The associations with one UDP port of one peer. */
interface Path extends Carrier {
  readonly associations: Set<Association>;
}

interface Reception {
  readonly local: Endpoint;
  readonly limits: ChannelLimits;
  readonly accept: (channel: Channel) => void;
}

const keyOf = ({ address, port }: Endpoint) => `${address} ${port}`;

/**
 * One node's SCTP, in UDP datagrams (RFC 6951). Each peer gets a connected socket on the same local port as the
 * listening one, because only a connected socket hears the ICMP error that shows a peer to be gone.
 */
export class SctpOverUdp implements Transport {
  readonly name = 'sctp';
  private readonly paths = new Map<string, Path>();
  private reception?: Reception;

  constructor(private readonly options: SctpOptions) {}

  async listen(local: Endpoint, limits: ChannelLimits, accept: Reception['accept']): Promise<Listener> {
    const socket = this.socketOn(local.address);
    const listening = once(socket, 'listening');
    socket.bind(this.options.udpPort, local.address);
    await listening.catch((error) => {
      socket.close();
      throw error;
    });
    socket.on('error', () => {});
    this.reception = { local, limits, accept };
    const close = () => {
      if (this.reception) socket.close();
      this.reception = undefined;
    };
    return { port: local.port, close };
  }

  connect(localAddress: string, remote: Endpoint, limits: ChannelLimits): Channel {
    const { udpPort, peerUdpPorts } = this.options;
    const local = { address: localAddress, port: randomInt(...DYNAMIC_PORTS) };
    return this.associate(local, remote, peerUdpPorts?.get(remote.address) ?? udpPort, limits, true);
  }

  private socketOn(address: string): Socket {
    const family = isIPv6(address) ? 6 : 4;
    const socket = createSocket({
      type: `udp${family}`,
      reuseAddr: true,
      // With no lookup to wait for, a socket is bound and connected in one go, and a packet leaves before a close.
      lookup: (host, _options, found) => found(null, host, family),
    });
    return socket.on('message', (bytes, from) => this.receive(socket, address, bytes, from));
  }

  private receive(socket: Socket, address: string, bytes: Buffer, from: Endpoint): void {
    const packet = readPacket(bytes);
    if (!packet || from.port === 0) return;
    this.trace('received', address, from, bytes);
    const path = this.paths.get(keyOf(from));
    for (const association of path?.associations ?? []) {
      if (association.owns(packet)) return void association.receive(packet);
    }
    const { reception } = this;
    if (packet.types[0] === CHUNK.INIT && packet.destinationPort === reception?.local.port) {
      const remote = { address: from.address, port: packet.sourcePort };
      const association = this.associate(reception.local, remote, from.port, reception.limits, false);
      // At once, so that the limits on connections with no CER hold for those that never finish the handshake.
      reception.accept(association);
      return void association.receive(packet);
    }
    const answer = answerOutOfTheBlue(packet);
    if (!answer) return;
    if (path) return path.send(answer);
    if (!reception) return;
    this.trace('sent', address, from, answer);
    socket.send(answer, from.port, from.address);
  }

  private associate(local: Endpoint, remote: Endpoint, udpPort: number, limits: ChannelLimits, initiator: boolean) {
    const far = { address: remote.address, port: udpPort };
    const path = this.paths.get(keyOf(far)) ?? this.openPath(local.address, far);
    const { heartbeatMs } = this.options;
    const association = new Association(path, { local, remote, limits, heartbeatMs, initiator });
    path.associations.add(association);
    return association;
  }

  private openPath(address: string, far: Endpoint): Path {
    const associations = new Set<Association>();
    const socket = this.socketOn(address).unref();
    let usable = true;
    // RFC 6951 5.5: "port unreachable" counts as an ABORT.
    const fail = (error?: Error | null) => {
      if (!error) return;
      usable = false;
      queueMicrotask(() => {
        for (const association of [...associations]) association.lose(error.message);
      });
    };
    socket.on('error', fail).bind(this.options.udpPort, address);
    if (usable) socket.connect(far.port, far.address);
    const path: Path = {
      associations,
      send: (packet) => {
        if (!usable) return;
        this.trace('sent', address, far, packet);
        try {
          socket.send(packet, fail);
        } catch (error) {
          fail(error as Error);
        }
      },
      leave: (association) => {
        if (!associations.delete(association) || associations.size > 0) return;
        this.paths.delete(keyOf(far));
        socket.close();
      },
    };
    this.paths.set(keyOf(far), path);
    return path;
  }

  private trace(direction: 'sent' | 'received', address: string, far: Endpoint, bytes: Buffer): void {
    const { trace, udpPort: port } = this.options;
    if (!trace || isHeartbeat(bytes)) return;
    const near = { address, port };
    trace(direction === 'sent' ? { direction, from: near, to: far, bytes } : { direction, from: far, to: near, bytes });
  }
}
