import { decodeGtpU, encodeGtpU, type Tunnelled } from './gtp/user-plane.ts';
import { type Gtpv1Message, gtpv1 } from './gtp/v1.ts';
import { type Gtpv2Message, gtpVersion, gtpv2 } from './gtp/v2.ts';
import { type PmipMessage, pmip } from './pmip.ts';
import { Exchange, type RetransmissionTimers } from './transport/exchange.ts';
import { Paths, type Probe } from './transport/paths.ts';
import { type EpcProtocol, type Observer, Port, type UdpAddress } from './transport/port.ts';

export interface EpcEndpointOptions extends RetransmissionTimers {
  readonly address: string;
  readonly gtpPort: number;
  readonly gtpUserPort: number;
  readonly pmipPort: number;
  readonly echoMs: number;
  readonly observer: Observer;
  /** Whether signalling from an address is taken. */
  trusts(address: string): boolean;
  nextRestartCounter(): number;
}

export type ControlProtocol = 'gtpv2' | 'gtpv1' | 'pmip';

/** GTPv2-C, GTPv1-C, PMIPv6 and GTP-U on one address. It answers echoes and heartbeats by itself. */
export class EpcEndpoint {
  readonly gtpv2: Exchange<Gtpv2Message, typeof gtpv2.responses>;
  readonly gtpv1: Exchange<Gtpv1Message, typeof gtpv1.responses>;
  readonly pmip: Exchange<PmipMessage, typeof pmip.responses>;
  readonly paths: Paths;
  readonly observer: Observer;
  /** Says whether the packet belonged to a bearer. One that did not is counted. */
  onTunnelled: (tunnelled: Tunnelled, from: UdpAddress) => boolean = () => false;

  private readonly probes: Record<ControlProtocol, Probe> = {
    gtpv2: (peer) => this.gtpv2.request(peer, 'echoRequest', { recovery: this.paths.recoveryFor(peer) }),
    gtpv1: (peer) => this.gtpv1.request(peer, 'echoRequest', {}),
    pmip: (peer) => this.pmip.request(peer, 'heartbeatRequest', {}),
  };

  private constructor(
    options: EpcEndpointOptions,
    private readonly ports: { control: Port; mobility: Port; user: Port },
  ) {
    const { control, mobility, user } = ports;
    this.observer = options.observer;
    this.paths = new Paths(options.echoMs, options.nextRestartCounter);
    this.gtpv2 = new Exchange(gtpv2, control, options);
    this.gtpv1 = new Exchange(gtpv1, control, options);
    this.pmip = new Exchange(pmip, mobility, options);

    control.receive = (bytes, from) => {
      if (!options.trusts(from.address)) control.drop('untrusted', from.address);
      else (gtpVersion(bytes) === 1 ? this.gtpv1 : this.gtpv2).receive(bytes, from);
    };
    mobility.receive = (bytes, from) => {
      if (!options.trusts(from.address)) mobility.drop('untrusted', from.address);
      else this.pmip.receive(bytes, from);
    };
    user.receive = (bytes, from) => {
      if (!this.onTunnelled(decodeGtpU(bytes), from)) user.drop('unexpected', 'no bearer takes this packet');
    };

    this.gtpv2.handle('echoRequest', ({ recovery }, peer) => {
      this.paths.observe(peer, recovery);
      return { recovery: this.paths.recoveryFor(peer) };
    });
    this.gtpv1.handle('echoRequest', (_, peer) => ({ recovery: this.paths.recoveryFor(peer) }));
    this.pmip.handle('heartbeatRequest', (_, peer) => ({ recovery: this.paths.recoveryFor(peer) }));
  }

  static async open(options: EpcEndpointOptions): Promise<EpcEndpoint> {
    const opened: Port[] = [];
    const open = async (protocol: EpcProtocol, port: number) => {
      const one = await Port.open(protocol, { address: options.address, port }, options.observer);
      opened.push(one);
      return one;
    };
    try {
      return new EpcEndpoint(options, {
        control: await open('gtp', options.gtpPort),
        mobility: await open('pmip', options.pmipPort),
        user: await open('gtp-u', options.gtpUserPort),
      });
    } catch (error) {
      await Promise.all(opened.map((port) => port.close()));
      throw error;
    }
  }

  /** Requests under way, in both directions. */
  get openRequests(): number {
    return this.gtpv2.open + this.gtpv1.open + this.pmip.open;
  }

  /** Watches the peer of a session until the function returned is called. */
  watch(peer: string, protocol: ControlProtocol, recovery: number | undefined): () => void {
    return this.paths.hold(peer, recovery, this.probes[protocol]);
  }

  /** Runs a procedure that nothing waits for. */
  inBackground(procedure: Promise<unknown>): void {
    procedure.catch((error) => this.observer.failed(error));
  }

  tunnel(tunnelled: Tunnelled, address: string, port = this.ports.user.local.port): void {
    this.ports.user.send(encodeGtpU(tunnelled), { address, port });
  }

  async close(): Promise<void> {
    this.paths.close();
    const closing = Object.values(this.ports).map((port) => port.close());
    for (const exchange of [this.gtpv2, this.gtpv1, this.pmip]) exchange.close();
    await Promise.all(closing);
  }
}
