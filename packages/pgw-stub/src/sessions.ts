import { type Access, Ids, type Turns } from '@reims/epc';
import type { PccRule } from '@reims/ims';
import type { AccessSide } from './accesses/access-side.ts';

/** The SGW, SGSN, ePDG or TWAN end of a PDN connection. With PMIPv6 both TEIDs are its GRE key. */
export interface Peer {
  readonly address: string;
  readonly controlTeid: number;
  readonly userTeid: number;
}

/** A dedicated bearer's identity, and the TEIDs of its tunnel at our end and at the peer's. */
export interface Tunnel {
  readonly ebi: number;
  readonly ownTeid: number;
  readonly peerTeid: number;
}

export interface Bearer extends Tunnel {
  /** The rules that its QoS and its filters were made from. */
  readonly rules: readonly PccRule[];
}

/** A PDN connection. */
export interface Session {
  /** Ours, for control and for the default bearer. */
  readonly teid: number;
  readonly imsi: string;
  readonly apn: string;
  readonly ebi: number;
  readonly address: string;
  readonly side: AccessSide;
  readonly servingNetwork: string | undefined;
  /** The UE supports "Update PDP context/bearer at P-CSCF failure" (TS 23.380 5.4.4.3). */
  readonly reselection: boolean;
  /** The UE asked for its P-CSCFs in the PCO. One that did not uses DHCP. */
  readonly discoversByPco: boolean;
  /** The address of each P-CSCF that the UE is registered through, by the name of the rule that told us. */
  readonly pcscfs: Map<string, string>;
  /** The rules that want a dedicated bearer, by name. */
  readonly mediaRules: Map<string, PccRule>;
  /** By QCI. */
  readonly bearers: Map<number, Bearer>;
  /** Requests towards the UE run one at a time. */
  readonly turns: Turns;
  access: Access;
  peer: Peer;
  qci: number;
  closed: boolean;
  stopWatchingPeer: () => void;
  /** The failed P-CSCF that the UE is yet to be told of. */
  failedPcscf?: string;
  /** Until then the UE counts as being restored, and is not restored again. */
  restoringUntil: number;
}

const keyOf = ({ imsi, apn }: { imsi: string; apn: string }) => `${imsi} ${apn}`;

export class Sessions {
  readonly ids = new Ids();
  private readonly byTeid = new Map<number, Session>();
  private readonly byUser = new Map<string, Session>();

  get size(): number {
    return this.byTeid.size;
  }

  all(): Session[] {
    return [...this.byTeid.values()];
  }

  /** With `peer`, only a session that it serves. */
  withTeid(teid: number | undefined, peer?: string): Session | undefined {
    const session = this.byTeid.get(teid ?? 0);
    return peer === undefined || session?.peer.address === peer ? session : undefined;
  }

  of(user: { imsi: string; apn: string }): Session | undefined {
    return this.byUser.get(keyOf(user));
  }

  add(session: Session): void {
    this.byTeid.set(session.teid, session);
    this.byUser.set(keyOf(session), session);
  }

  remove(session: Session): void {
    this.byTeid.delete(session.teid);
    this.byUser.delete(keyOf(session));
  }
}
