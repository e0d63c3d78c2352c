import { randomInt } from 'node:crypto';
import {
  type Access,
  askForSipServers,
  type Datagram,
  type Downlink,
  decodeDatagram,
  decodeDhcp,
  decodeGtpU,
  downlinkNas,
  encodeDatagram,
  encodeGtpU,
  mediaKindOf,
  type NasHeader,
  type OfType,
  Port,
  Retry,
  sipServersIn,
  type UdpAddress,
  type Uplink,
  uplinkNas,
} from '@reims/epc';
import { ModemError, type ModemOptions } from './options.ts';

/** A node and the access through which it is heard. */
export interface Cell {
  readonly mme: string;
  readonly access: Access;
}

export type Received = Downlink & NasHeader;
type Outgoing = Uplink & Omit<NasHeader, 'access'>;

interface Waiting {
  readonly mme: string;
  readonly request: Outgoing;
  readonly answers: readonly Downlink['type'][];
  readonly retry: Retry<Received>;
}

export const DEFAULT_RETRY_MS = 1000;
const DEFAULT_ATTEMPTS = 20;

/** The modem's one socket: NAS, and DHCP and media on a bearer. */
export class Air {
  /** Gets every NAS message, also one that answers a request. */
  onMessage: (message: Received, mme: string) => void = () => {};
  onMedia: (datagram: Datagram, ebi: number) => void = () => {};
  private readonly waiting = new Set<Waiting>();
  private readonly queries = new Map<number, Retry<string[]>>();

  private constructor(
    private readonly port: Port,
    private readonly options: ModemOptions,
  ) {
    port.receive = (bytes, from) => this.receive(bytes, from);
  }

  static async open(options: ModemOptions): Promise<Air> {
    const { address, trace, epc } = options;
    const port = await Port.open(
      'nas',
      { address, port: 0 },
      {
        trace:
          trace &&
          ((message) => trace(message.from.port === epc.gtpUserPort ? { ...message, protocol: 'gtp-u' } : message)),
        failed(error) {
          throw error;
        },
      },
    );
    return new Air(port, options);
  }

  send({ mme, access }: Cell, message: Outgoing): void {
    this.port.send(uplinkNas.encode({ ...message, access }), { address: mme, port: this.options.epc.nasPort });
  }

  /** @throws ModemError if one of `rejects` comes, or nothing does. */
  async request<Type extends Downlink['type']>(
    cell: Cell,
    request: Outgoing,
    accept: Type,
    ...rejects: Downlink['type'][]
  ): Promise<OfType<Received, Type>> {
    const retry = this.retry<Received>(() => this.send(cell, request));
    const waiting = { mme: cell.mme, request, answers: [accept, ...rejects], retry };
    this.waiting.add(waiting);
    const answer = await retry.answer;
    this.waiting.delete(waiting);
    if (answer?.type === accept) return answer as OfType<Received, Type>;
    const what = `${uplinkNas.nameOf({ ...request, access: cell.access })} to ${cell.mme}`;
    throw new ModemError(what, answer && 'cause' in answer ? answer.cause : 'no answer');
  }

  /** @throws ModemError if nothing answers. */
  async askDhcp(cell: Cell, version: 4 | 6, bearer: { ebi: number; address: string }): Promise<string[]> {
    const transaction = randomInt(2 ** 24);
    const bytes = encodeGtpU({ teid: bearer.ebi, packet: askForSipServers(version, bearer.address, transaction) });
    const to = { address: cell.mme, port: this.options.epc.gtpUserPort };
    const retry = this.retry<string[]>(() => this.port.send(bytes, to, 'gtp-u'));
    this.queries.set(transaction, retry);
    const servers = await retry.answer;
    this.queries.delete(transaction);
    if (!servers) throw new ModemError(`DHCPv${version}`, 'no answer');
    return servers;
  }

  sendMedia({ mme }: Cell, ebi: number, datagram: Datagram): void {
    const to = { address: mme, port: this.options.epc.gtpUserPort };
    this.port.send(encodeGtpU({ teid: ebi, packet: encodeDatagram(datagram) }), to, 'gtp-u');
  }

  /** Gives up every request under way. */
  abandon(): void {
    for (const { retry } of this.waiting) retry.settle(undefined);
    this.abandonDhcp();
  }

  abandonDhcp(): void {
    for (const retry of this.queries.values()) retry.settle(undefined);
  }

  close(): Promise<void> {
    this.abandon();
    return this.port.close();
  }

  private retry<Answer>(send: () => void): Retry<Answer> {
    return new Retry(send, this.options.retryMs ?? DEFAULT_RETRY_MS, this.options.attempts ?? DEFAULT_ATTEMPTS);
  }

  private receive(bytes: Buffer, from: UdpAddress): void {
    if (from.port === this.options.epc.gtpUserPort) {
      const { teid, packet } = decodeGtpU(bytes);
      const datagram = decodeDatagram(packet);
      if (mediaKindOf(datagram.payload)) return this.onMedia(datagram, teid);
      const reply = decodeDhcp(packet);
      this.queries.get(reply.transaction)?.settle(sipServersIn(reply));
    } else if (from.port === this.options.epc.nasPort) {
      const message = downlinkNas.decode(bytes);
      const waiting = [...this.waiting].filter((each) => each.mme === from.address && answers(message, each));
      for (const { retry } of waiting) retry.settle(message);
      this.onMessage(message, from.address);
    }
  }
}

/** ESM ties an answer to its request by the procedure's identity, and SM by the bearer's. */
function answers(message: Received, { request, answers: types }: Waiting): boolean {
  if (!types.includes(message.type)) return false;
  if (message.type !== 'pdnAccept' && message.type !== 'pdnReject') return true;
  return message.access === 'utran' ? message.ebi === request.ebi : message.pti === request.pti;
}
