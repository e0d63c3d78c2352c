import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { MalformedError } from '../codec/codec.ts';

export type EpcProtocol = 'gtp' | 'gtp-u' | 'pmip' | 'nas' | 'pfcp' | 'h248' | 'rtp' | 'sgi';

export interface UdpAddress {
  readonly address: string;
  readonly port: number;
}

export interface EpcWireMessage {
  readonly protocol: EpcProtocol;
  readonly transport: 'udp';
  readonly direction: 'sent' | 'received';
  readonly from: UdpAddress;
  readonly to: UdpAddress;
  readonly bytes: Buffer;
}

export type DropReason = 'malformed' | 'untrusted' | 'unexpected' | 'overload';

export interface Observer {
  trace?(message: EpcWireMessage): void;
  /** A packet was refused or thrown away. */
  dropped?(protocol: EpcProtocol, reason: DropReason, detail: string): void;
  /** A fault in our own code. The port goes on working. */
  failed(error: unknown): void;
}

/** Room for a burst from thousands of UEs. The kernel may grant less. */
const SERVER_BUFFER_BYTES = 4 << 20;

/** A UDP socket that traces what crosses it. */
export class Port {
  /** A MalformedError that this throws drops the packet, and counts it. */
  receive: (bytes: Buffer, from: UdpAddress) => void = () => this.drop('unexpected', 'nothing listens yet');
  readonly local: UdpAddress;
  private closed = false;

  private constructor(
    private readonly socket: Socket,
    private readonly protocol: EpcProtocol,
    readonly observer: Observer,
  ) {
    this.local = socket.address();
    socket.on('error', (error) => observer.failed(error));
    socket.on('message', (bytes, { address, port }) => {
      if (port === 0) return this.drop('malformed', 'source port 0');
      const from = { address, port };
      observer.trace?.({ protocol, transport: 'udp', direction: 'received', from, to: this.local, bytes });
      try {
        this.receive(bytes, from);
      } catch (error) {
        if (error instanceof MalformedError) this.drop('malformed', error.message);
        else observer.failed(error);
      }
    });
  }

  static async open(protocol: EpcProtocol, { address, port }: UdpAddress, observer: Observer): Promise<Port> {
    const socket = createSocket({ type: 'udp4', recvBufferSize: port === 0 ? undefined : SERVER_BUFFER_BYTES });
    try {
      await once(socket.bind(port, address), 'listening');
    } catch (error) {
      socket.close();
      throw error;
    }
    return new Port(socket, protocol, observer);
  }

  /** A packet that can't be sent is as good as lost, and is made up for in the same way. */
  send(bytes: Buffer, to: UdpAddress, protocol = this.protocol): void {
    if (this.closed) return;
    this.observer.trace?.({ protocol, transport: 'udp', direction: 'sent', from: this.local, to, bytes });
    this.socket.send(bytes, to.port, to.address, () => {});
  }

  drop(reason: DropReason, detail: string): void {
    this.observer.dropped?.(this.protocol, reason, detail);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    await once(this.socket.close(), 'close');
  }
}
