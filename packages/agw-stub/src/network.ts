import {
  decodeDatagram,
  decodeSgi,
  encodeDatagram,
  encodeSgi,
  type MediaEnd,
  type MediaKind,
  type Observer,
  Port,
} from '@reims/epc';
import { codeOf, type NodeContext, nodesOf } from '@reims/runtime';
import type { Peer } from './stream.ts';

/** An even port for RTP, and the next for RTCP. */
export interface PortPair extends Record<MediaKind, Port> {
  /** Where the far end is told to send. */
  readonly advertised: MediaEnd;
  receive(kind: MediaKind, bytes: Buffer, from: Peer): void;
}

/** How many pairs that other programs hold are passed over, before an Add is refused. */
const MAX_BUSY_PAIRS = 32;

/** The AGW's media ports, and its tunnel to the UEs behind the PGW. */
export class Network {
  readonly relayed: { inc(): void };
  /** By RTP port. Nothing stands for a pair that is being opened. */
  private readonly pairs = new Map<number, PortPair | undefined>();
  private readonly userPlane: string | undefined;
  private readonly firstPort: number;
  private readonly capacity: number;
  private next = 0;

  constructor(
    private readonly node: NodeContext,
    private readonly observer: Observer,
    private readonly sgi: Port,
  ) {
    const { firstMediaPort, lastMediaPort } = node.config.agw;
    this.firstPort = firstMediaPort + (firstMediaPort % 2);
    this.capacity = Math.floor((lastMediaPort + 1 - this.firstPort) / 2);
    this.userPlane = nodesOf(node.config, 'pgw-u')[0]?.address;
    this.relayed = node.counter('agw_relayed_packets_total', 'RTP and RTCP packets relayed');
    node.gauge('agw_port_pairs', 'Pairs of media ports in use', () => this.pairs.size);
    sgi.receive = (bytes, from) => {
      if (from.address !== this.userPlane) return sgi.drop('untrusted', from.address);
      const { source, sourcePort, destinationPort, payload } = decodeDatagram(decodeSgi(bytes));
      const odd = destinationPort % 2;
      const pair = this.pairs.get(destinationPort - odd);
      if (pair) pair.receive(odd ? 'rtcp' : 'rtp', payload, { address: source, port: sourcePort, tunnelled: true });
      else sgi.drop('unexpected', `no stream has port ${destinationPort}`);
    };
  }

  /** Ports go round, so that stragglers of one call don't reach the next. Nothing, if none is free. */
  async reserve(facesUa: boolean): Promise<PortPair | undefined> {
    for (let busy = 0; busy < MAX_BUSY_PAIRS && this.pairs.size < this.capacity; ) {
      const number = this.firstPort + 2 * (this.next++ % this.capacity);
      if (this.pairs.has(number)) continue;
      this.pairs.set(number, undefined);
      try {
        const pair = await this.open(number, facesUa);
        this.pairs.set(number, pair);
        return pair;
      } catch (error) {
        this.pairs.delete(number);
        if (codeOf(error) === 'EADDRINUSE') busy++;
        else return void this.node.log.warn({ err: error }, 'cannot open a media port');
      }
    }
    return undefined;
  }

  async release({ rtp, rtcp }: PortPair): Promise<void> {
    await Promise.all([rtp.close(), rtcp.close()]);
    this.pairs.delete(rtp.local.port);
  }

  /** A UA names whatever it likes in its SDP. Of the lab's own ports, only those for media may be sent to. */
  maySendTo({ address, port, rtcpPort = port }: MediaEnd): boolean {
    const { nodes, agw } = this.node.config;
    const role = nodes.find((node) => node.address === address)?.role;
    const isMedia = (each: number) => each >= agw.firstMediaPort && each <= agw.lastMediaPort;
    return role === undefined || port === 0 || (role === 'agw-stub' && isMedia(port) && isMedia(rtcpPort));
  }

  send(port: Port, payload: Buffer, to: Peer): void {
    if (!to.tunnelled) return port.send(payload, to);
    if (!this.userPlane) return port.drop('unexpected', 'the lab has no user plane');
    const { address: source, port: sourcePort } = port.local;
    const packet = encodeDatagram({ source, sourcePort, destination: to.address, destinationPort: to.port, payload });
    this.sgi.send(encodeSgi(packet), { address: this.userPlane, port: this.sgi.local.port });
  }

  private async open(number: number, facesUa: boolean): Promise<PortPair> {
    const { self, config } = this.node;
    const { accessAddress: address = self.address, advertisedAddress = address } = facesUa ? config.agw : {};
    const bind = (port: number) => Port.open('rtp', { address, port }, this.observer);
    const rtp = await bind(number);
    const rtcp = await bind(number + 1).catch(async (error) => {
      await rtp.close();
      throw error;
    });
    const pair: PortPair = { rtp, rtcp, advertised: { address: advertisedAddress, port: number }, receive() {} };
    for (const kind of ['rtp', 'rtcp'] as const)
      pair[kind].receive = (bytes, from) => pair.receive(kind, bytes, { ...from, tunnelled: false });
    return pair;
  }
}
