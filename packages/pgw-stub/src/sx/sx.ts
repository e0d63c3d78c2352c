import {
  decodeDatagram,
  type EpcEndpoint,
  mediaKindOf,
  type Observer,
  PfcpAssociations,
  type Port,
  type Tunnelled,
  Turns,
  type UdpAddress,
  type UsageReport,
} from '@reims/epc';
import { type LabNode, type NodeContext, nodesOf, openPort } from '@reims/runtime';
import { Pacer } from '../pacer.ts';
import type { Session, Sessions } from '../sessions.ts';
import { Installed, pathsOf } from './rules.ts';

/** `rule` is the PCC rule that is reported on, if it is one. */
export type Report = UsageReport & { readonly rule: string | undefined };

interface PfcpSession {
  /** The user plane's, once it has accepted. Ours is the session's TEID. */
  seid?: number;
  readonly installed: Installed;
  readonly turns: Turns;
}

/** Nothing, in a lab with no user plane. */
export async function openSxPort(node: NodeContext, observer: Observer): Promise<Port | undefined> {
  if (nodesOf(node.config, 'pgw-u').length === 0) return undefined;
  return openPort(node, observer, 'pfcp', node.config.epc.pfcpPort);
}

/** The control plane's end of Sxb (TS 29.244). No UE waits for it, and none loses its connection if it fails. */
export class Sx {
  /** Of the user plane. */
  readonly address: string;
  private readonly associations: PfcpAssociations;
  private readonly held = new Map<Session, PfcpSession>();

  constructor(
    private readonly node: NodeContext,
    private readonly port: Port,
    private readonly sessions: Sessions,
    onReport: (session: Session, report: Report) => Promise<void>,
  ) {
    const { config } = node;
    const { name, address } = nodesOf(config, 'pgw-u')[0] as LabNode;
    this.address = address;
    this.associations = new PfcpAssociations(port, [address], config.epc);
    const catchUp = new Pacer<Session>(config.pgw.updatesPerSecond, (session) => this.update(session));
    this.associations.onChange = () => {
      this.held.clear();
      if (this.associations.has(address)) for (const session of sessions.all()) catchUp.add(session);
    };
    this.associations.exchange.handle('reportRequest', async ({ teid, usage }) => {
      const session = sessions.withTeid(teid);
      const held = session && this.held.get(session);
      if (!held) return { cause: 'contextNotFound' };
      const path = usage && held.installed.reportedBy(usage.urr);
      if (path) await onReport(session, { ...usage, rule: path.rule });
      return { teid: held.seid, cause: 'accepted' };
    });
    node.onStop(() => {
      catchUp.stop();
      this.associations.close();
    });
    node.reportLinks(() => [{ peer: name, protocol: 'pfcp', up: this.associations.has(address) }]);
    node.gauge('pgw_pfcp_sessions', 'PFCP sessions', () => this.held.size);
  }

  /** Brings the user plane in line with a session that has opened, changed or closed. */
  update(session: Session): void {
    if (session.apn !== this.node.config.epc.imsApn || !this.associations.has(this.address)) return;
    const held = this.held.get(session) ?? { installed: new Installed(), turns: new Turns() };
    this.held.set(session, held);
    held.turns.take(() => this.align(session, held)).catch(this.port.observer.failed);
  }

  /** A default bearer ends at this node, so that DHCP needs no user plane. Media on it is handed on. */
  takesUplink(epc: EpcEndpoint, tunnelled: Tunnelled, from: UdpAddress): boolean {
    const session = this.sessions.withTeid(tunnelled.teid, from.address);
    if (!session || !mediaKindOf(decodeDatagram(tunnelled.packet).payload)) return false;
    epc.tunnel(tunnelled, this.address);
    return true;
  }

  private async align(session: Session, held: PfcpSession): Promise<void> {
    if (this.held.get(session) !== held) return;
    const { exchange } = this.associations;
    const { address } = this;
    const { seid } = held;
    if (session.closed) {
      const response = seid && (await exchange.request(address, 'deletionRequest', { teid: seid }));
      if (this.held.delete(session) && response === 'silence') this.associations.end(address);
      return;
    }
    const change = held.installed.changeTo(pathsOf(session, address, this.node.config));
    if (!change) return;
    const own = this.node.self.address;
    const response = await (seid === undefined
      ? exchange.request(address, 'establishmentRequest', {
          ...change,
          node: own,
          sender: { seid: session.teid, address: own },
        })
      : exchange.request(address, 'modificationRequest', { ...change, teid: seid }));
    if (this.held.get(session) !== held) return;
    if (typeof response === 'string' || response.cause === 'noAssociation') return this.associations.end(address);
    if (response.cause === 'accepted') {
      if ('sender' in response) held.seid = response.sender?.seid;
      return;
    }
    this.node.log.warn({ imsi: session.imsi, cause: response.cause }, 'the user plane refused a session');
    this.held.delete(session);
    if (seid !== undefined) this.update(session);
  }
}
