import type { Socket } from 'node:dgram';
import type { Flow, FlowUser, Tap } from './flow.ts';
import type { Listener } from './listener.ts';

/** A UDP flow. It holds no resource, so any number may stand for the same peer. */
export class DatagramFlow implements Flow {
  readonly transport = 'udp';

  constructor(
    readonly listener: Listener,
    private readonly socket: Socket,
    private readonly tap: Tap | undefined,
    readonly address: string,
    readonly port: number,
  ) {}

  get closed(): boolean {
    return this.listener.closed;
  }

  send(octets: string, user?: FlowUser): void {
    if (this.closed || this.port === 0) {
      if (user) queueMicrotask(() => user.flowFailed('the socket is closed'));
      return;
    }
    const bytes = Buffer.from(octets, 'latin1');
    if (this.tap?.active)
      this.tap.message({ transport: 'udp', direction: 'sent', from: this.listener, to: this, bytes });
    this.socket.send(bytes, this.port, this.address, user && ((error) => error && user.flowFailed(error.message)));
  }

  release(): void {}
}
