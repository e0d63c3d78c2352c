import {
  type Access,
  FIRST_EBI,
  Ids,
  type NasHeader,
  type Retry,
  Turns,
  type UdpAddress,
  type Uplink,
} from '@reims/epc';
import type { Gateway } from './gateways/gateway.ts';

/** The PGW's end of a PDN connection. */
export interface Link {
  readonly pgw: string;
  readonly controlTeid: number;
  readonly userTeid: number;
  /** The UE's. */
  readonly address: string;
  readonly qci: number;
  readonly pco?: Buffer;
}

export interface DedicatedBearer {
  readonly pdn: Pdn;
  readonly ebi: number;
  /** Ours. */
  readonly teid: number;
  /** The PGW's end, which is at its user plane if it has one. */
  readonly uplink: { readonly address: string; readonly teid: number } | undefined;
}

export interface Pdn {
  readonly ue: Ue;
  readonly apn: string;
  readonly ebi: number;
  /** Ours, for control and for the default bearer. With PMIPv6 it is the GRE key. */
  readonly teid: number;
  readonly gateway: Gateway;
  /** By their identity. */
  readonly dedicated: Map<number, DedicatedBearer>;
  /** Absent until the PGW has accepted. */
  link?: Link;
  stopWatchingPgw?: () => void;
}

/** The other node at which an idle UE is registered. */
export interface Isr {
  readonly peer: string;
  readonly teid: number;
  /** Whether this node's SGW is the one that the PGW knows. */
  readonly anchor: boolean;
}

/** `elsewhere`: the UE answered at the other ISR-associated node. */
export type Reach = 'reached' | 'unreachable' | 'elsewhere';

const LAST_EBI = 15;

/** The MM context. */
export class Ue {
  state: 'locating' | 'accepted' | 'attached' | 'gone' = 'locating';
  idle = false;
  /** By APN. */
  readonly pdns = new Map<string, Pdn>();
  isr?: Isr;
  /** The node that has fetched this context, and has yet to acknowledge it. */
  isrOffer?: Isr;
  paging?: Retry<Reach>;
  /** The NAS request that awaits its answer. */
  asked?: { readonly retry: Retry<Uplink>; answeredBy(message: Uplink & NasHeader): boolean };
  restoring = false;
  /** When the PGW last sent new protocol options for the IMS PDN connection. */
  updatedAt = Number.NEGATIVE_INFINITY;
  /** Procedures that the network starts towards one UE run one at a time. */
  readonly turns = new Turns();

  /** @param tmsi Also this node's TEID on S3. */
  constructor(
    readonly imsi: string,
    readonly tmsi: number,
    readonly access: Access,
    readonly endpoint: UdpAddress,
  ) {}

  get gone(): boolean {
    return this.state === 'gone';
  }

  freeEbis(): number[] {
    const used = [...this.pdns.values()].flatMap((pdn) => [pdn.ebi, ...pdn.dedicated.keys()]);
    return Array.from({ length: LAST_EBI - FIRST_EBI + 1 }, (_, n) => FIRST_EBI + n).filter((id) => !used.includes(id));
  }
}

export const isOpen = (pdn: Pdn): boolean => pdn.ue.pdns.get(pdn.apn) === pdn;

const keyOf = ({ address, port }: UdpAddress) => `${address}:${port}`;

export class Contexts {
  readonly ids = new Ids();
  readonly byImsi = new Map<string, Ue>();
  readonly byTmsi = new Map<number, Ue>();
  /** By our TEID. */
  readonly pdns = new Map<number, Pdn>();
  readonly dedicated = new Map<number, DedicatedBearer>();
  private readonly byEndpoint = new Map<string, Ue>();

  /** The carrier names no UE, so a UE is known by where its packets come from. */
  at(endpoint: UdpAddress): Ue | undefined {
    return this.byEndpoint.get(keyOf(endpoint));
  }

  add(imsi: string, tmsi: number, access: Access, endpoint: UdpAddress): Ue {
    const ue = new Ue(imsi, tmsi, access, endpoint);
    this.byImsi.set(imsi, ue);
    this.byTmsi.set(ue.tmsi, ue);
    this.byEndpoint.set(keyOf(endpoint), ue);
    return ue;
  }

  remove(ue: Ue): void {
    ue.state = 'gone';
    ue.paging?.settle('unreachable');
    ue.asked?.retry.settle(undefined);
    for (const pdn of ue.pdns.values()) this.removePdn(pdn);
    this.byImsi.delete(ue.imsi);
    this.byTmsi.delete(ue.tmsi);
    this.byEndpoint.delete(keyOf(ue.endpoint));
  }

  addPdn(ue: Ue, apn: string, ebi: number, gateway: Gateway): Pdn {
    const pdn: Pdn = { ue, apn, ebi, gateway, teid: this.ids.next(), dedicated: new Map() };
    ue.pdns.set(apn, pdn);
    this.pdns.set(pdn.teid, pdn);
    return pdn;
  }

  removePdn(pdn: Pdn): void {
    if (!isOpen(pdn)) return;
    pdn.stopWatchingPgw?.();
    pdn.ue.pdns.delete(pdn.apn);
    this.pdns.delete(pdn.teid);
    for (const { teid } of pdn.dedicated.values()) this.dedicated.delete(teid);
  }

  addDedicated(pdn: Pdn, ebi: number, uplink: DedicatedBearer['uplink']): DedicatedBearer {
    const bearer = { pdn, ebi, teid: this.ids.next(), uplink };
    pdn.dedicated.set(ebi, bearer);
    this.dedicated.set(bearer.teid, bearer);
    return bearer;
  }

  removeDedicated(pdn: Pdn, ebi: number): void {
    this.dedicated.delete(pdn.dedicated.get(ebi)?.teid ?? 0);
    pdn.dedicated.delete(ebi);
  }
}
