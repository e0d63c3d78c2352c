import type { Access, BearerQos, Datagram, EpcWireMessage, PacketFilter } from '@reims/epc';

/** What the modem can do. Each is on unless it is switched off. */
export interface ModemCapabilities {
  /** It acts on a new P-CSCF list that lacks the one in use (TS 23.380 5.1.2 step 13). */
  readonly pcoUpdate: boolean;
  /** It announces P-CSCF re-selection support, and so acts on every new list (5.4.4.3). Needs `pcoUpdate`. */
  readonly reselection: boolean;
  /** It acts on the P-CSCF failure indicator (5.2). */
  readonly failureIndication: boolean;
  /** It attaches, or activates its PDN connection, again after the network has ended it. */
  readonly reactivation: boolean;
  readonly paging: boolean;
  readonly dedicatedBearers: boolean;
}

export interface ModemOptions {
  readonly imsi: string;
  /** An address of this machine. NAS is sent from it, and so is SIP if the PGW's address can't be bound. */
  readonly address: string;
  /** The address of the MME or SGSN, or of the access side for `s2a`, `s2b` and `s2c`. */
  readonly mme: string;
  /** Default: `eutran`. */
  readonly access?: Access;
  /** Default: `pco`. */
  readonly discovery?: 'pco' | 'dhcpv4' | 'dhcpv6';
  /** Such as `internet`: a PDN connection to hold besides that of the IMS. */
  readonly secondApn?: string;
  readonly capabilities?: Partial<ModemCapabilities>;
  /** The lab's `epc` settings. */
  readonly epc: { readonly nasPort: number; readonly gtpUserPort: number; readonly imsApn: string };
  /** Time before a request is sent again, and the longest pause before service is sought again. Default: 1,000. */
  readonly retryMs?: number;
  /** How many times a request is sent. Default: 20, which outlasts an MME that tries a second PGW. */
  readonly attempts?: number;
  /** Sees each message that the modem sends or receives. */
  readonly trace?: (message: EpcWireMessage) => void;
}

/** The IMS PDN connection, as the SIP side needs it. */
export interface ImsConnection {
  /** What the PGW gave. */
  readonly address: string;
  /** Where to send SIP from: `address` if this machine can bind it, else the modem's own. */
  readonly localAddress: string;
  /** Addresses, or from DHCP perhaps names, in the order to try them. The one last in use comes last. */
  readonly pcscfs: readonly string[];
}

export interface DedicatedBearer {
  readonly ebi: number;
  readonly qos: Omit<BearerQos, 'priority'>;
  readonly tft: readonly PacketFilter[];
}

export interface ModemEvents {
  /** A new IMS PDN connection. The SIP side makes an initial registration from it. */
  connected: [connection: ImsConnection];
  /** The connection stays, and the SIP side makes an initial registration through the first P-CSCF of the new list. */
  pcscfsChanged: [connection: ImsConnection];
  /** The network says that the P-CSCF in use has failed. `pcscfsChanged` follows once DHCP has answered. */
  pcscfFailed: [];
  /** The IMS PDN connection is gone, and with it every registration made from it. */
  lost: [cause: string];
  bearerAdded: [bearer: DedicatedBearer];
  bearerRemoved: [bearer: DedicatedBearer];
  paged: [];
  /** RTP or RTCP has come over the bearer with this identity. */
  media: [datagram: Datagram, ebi: number];
  /** An attempt to get service back has failed. Another follows, unless the subscriber is not allowed. */
  retrying: [error: Error];
}

/** The network has refused a request, or has not answered it. */
export class ModemError extends Error {
  override readonly name = 'ModemError';

  constructor(
    what: string,
    readonly reason: string | number,
  ) {
    super(`${what}: ${reason}`);
  }
}
