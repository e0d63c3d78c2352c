import { DiameterError } from '../codec/errors.ts';
import { framingFault, type Header, readHeader } from '../codec/header.ts';
import type { Command } from '../dictionary/command.ts';
import { encodeErrorAnswer } from '../message.ts';
import type { Channel, Transport } from '../transport/transport.ts';
import type { LocalNode } from './local.ts';

export interface ConnectionOwner {
  connected?(): void;
  message(header: Header, bytes: Buffer): void;
  closed(reason: string): void;
}

/** A channel whose messages are traced, and whose headers are sound by the time the owner sees them. */
export class Connection {
  private open = true;

  constructor(
    private readonly local: LocalNode,
    readonly transport: Transport['name'],
    readonly channel: Channel,
    public owner: ConnectionOwner,
  ) {
    channel.listen({
      connected: () => this.owner.connected?.(),
      message: (bytes) => this.receive(bytes),
      closed: (reason) => this.lose(reason),
    });
  }

  send(bytes: Buffer): void {
    if (!this.open) return;
    const { channel, transport } = this;
    this.local.trace?.({ direction: 'sent', transport, from: channel.local, to: channel.remote, bytes });
    channel.send(bytes);
  }

  refuse(request: Buffer, error: DiameterError, command?: Command): void {
    this.local.log.warn(
      { address: this.channel.remote.address, result: error.result },
      `Diameter request refused: ${error.message}`,
    );
    this.send(encodeErrorAnswer(request, error, this.local, command));
  }

  close(): void {
    if (this.open) this.channel.close();
    this.open = false;
  }

  private receive(bytes: Buffer): void {
    const { channel, transport } = this;
    this.local.trace?.({ direction: 'received', transport, from: channel.remote, to: channel.local, bytes });
    const header = readHeader(bytes);
    const fault = framingFault(bytes);
    if (fault) {
      // RFC 6733 2.1: there is no telling where the next message starts.
      if (header.request) this.refuse(bytes, fault);
      this.lose(fault.message);
    } else if (header.request && header.error) {
      this.refuse(bytes, new DiameterError('INVALID_HDR_BITS', 'a request must not have the E bit'));
    } else {
      this.owner.message(header, bytes);
    }
  }

  private lose(reason: string): void {
    this.close();
    this.owner.closed(reason);
  }
}
