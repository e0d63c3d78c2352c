import { asDiameterError, DiameterError } from '../codec/errors.ts';
import type { Header } from '../codec/header.ts';
import { sameAddress } from '../codec/ip-address.ts';
import { CER } from '../dictionary/base-commands.ts';
import { decodeRequest, encodeAnswer } from '../message.ts';
import type { Channel, Transport } from '../transport/transport.ts';
import { negotiate, ownCapabilities } from './capabilities.ts';
import { Connection } from './connection.ts';
import { Deadline } from './deadline.ts';
import { type LocalNode, sameName } from './local.ts';
import type { Caller, Peer } from './peer.ts';

/** RFC 6733 5.6.1: holds incoming connections until a CER says which peer they belong to. */
export class Reception {
  private readonly waiting = new Map<Connection, Deadline>();

  constructor(
    private readonly local: LocalNode,
    private readonly peers: readonly Peer[],
  ) {}

  admit(transport: Transport, channel: Channel): void {
    const { handshakeMs, maxUnidentifiedConnections } = this.local.settings;
    const [oldest] = this.waiting.keys();
    if (oldest && this.waiting.size >= maxUnidentifiedConnections) this.dismiss(oldest);
    const connection: Connection = new Connection(this.local, transport.name, channel, {
      message: (header, bytes) => this.identify(connection, header, bytes),
      closed: () => this.dismiss(connection),
    });
    this.waiting.set(connection, new Deadline(handshakeMs, () => this.dismiss(connection)));
  }

  close(): void {
    for (const connection of this.waiting.keys()) this.dismiss(connection);
  }

  private identify(connection: Connection, header: Header, bytes: Buffer): void {
    const known = header.request && header.commandCode === CER.code && this.processCer(connection, header, bytes);
    if (!known) {
      this.dismiss(connection);
      return;
    }
    this.forget(connection);
    known.peer.accept(known.caller);
  }

  private processCer(
    connection: Connection,
    header: Header,
    bytes: Buffer,
  ): { peer: Peer; caller: Caller } | undefined {
    const { address } = connection.channel.remote;
    try {
      const request = decodeRequest(CER, bytes);
      const peer = this.peers.find(
        ({ options, transport }) =>
          sameName(options.host, request.originHost) &&
          sameAddress(options.address, address) &&
          transport.name === connection.transport,
      );
      if (!peer)
        throw new DiameterError(
          'UNKNOWN_PEER',
          `${request.originHost.slice(0, 255)} at ${address} is not a configured peer`,
        );
      return { peer, caller: { connection, header, capabilities: negotiate(this.local, request) } };
    } catch (error) {
      const { result, message, failedAvp } = asDiameterError(error);
      const refusal = { result, errorMessage: message, failedAvp: failedAvp && [failedAvp] };
      // A CEA without the E bit must be whole (RFC 6733 5.3.2).
      const capabilities = result === 'UNKNOWN_PEER' ? {} : ownCapabilities(this.local);
      this.local.log.warn({ address, result }, `Diameter peer refused: ${message}`);
      connection.send(encodeAnswer(CER, { ...capabilities, ...refusal }, this.local, header));
      return undefined;
    }
  }

  private forget(connection: Connection): void {
    this.waiting.get(connection)?.cancel();
    this.waiting.delete(connection);
  }

  private dismiss(connection: Connection): void {
    this.forget(connection);
    connection.close();
  }
}
