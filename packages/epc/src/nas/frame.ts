import { Catalog, type Entries, type MessageOf } from '../codec/catalog.ts';
import { filler, MalformedError, Reader, struct, u8, u16, u32 } from '../codec/codec.ts';
import { CARRIER, DISCRIMINATOR, messageCode } from './elements.ts';
import { EPS_DOWNLINK, EPS_UPLINK } from './eps.ts';
import { GPRS_DOWNLINK, GPRS_UPLINK } from './gprs.ts';
import { RRC_DOWNLINK, RRC_UPLINK } from './rrc.ts';

/** Our extension: the position here travels as the GSMTAP channel number. UTRAN speaks GPRS NAS, the rest EPS NAS. */
export const ACCESSES = ['eutran', 'utran', 's2a', 's2b', 's2c'] as const;
export type Access = (typeof ACCESSES)[number];

export const is3gpp = (access: Access): boolean => access === 'eutran' || access === 'utran';

/** EPS bearer identities and NSAPIs both run from here. */
export const FIRST_EBI = 5;

export interface NasHeader {
  readonly access: Access;
  /** The EPS bearer identity, or the NSAPI. */
  readonly ebi?: number;
  /** The procedure transaction identity, which only ESM has. */
  readonly pti?: number;
  /** Our extension: the GSMTAP frame number, the same for a request of the network and its repeats. */
  readonly frame?: number;
}

export type Uplink = MessageOf<typeof EPS_UPLINK> | MessageOf<typeof GPRS_UPLINK> | MessageOf<typeof RRC_UPLINK>;
export type Downlink =
  MessageOf<typeof EPS_DOWNLINK> | MessageOf<typeof GPRS_DOWNLINK> | MessageOf<typeof RRC_DOWNLINK>;

const GSMTAP_VERSION = 2;
const UPLINK = 0x4000;
const gsmtap = struct({
  version: u8,
  _words: filler('04'),
  carrier: u8,
  _slot: filler('00'),
  channel: u16,
  _signal: filler('0000'),
  frame: u32,
  subtype: u8,
  _spare: filler('000000'),
});

export const isUplink = (bytes: Buffer): boolean => bytes.length > 5 && (bytes.readUInt16BE(4) & UPLINK) !== 0;

/** One direction of plain NAS, in the GSMTAP framing that Wireshark decodes. */
class NasDirection<M extends { readonly type: string }> {
  private readonly eps: Catalog<M>;
  private readonly gprs: Catalog<M>;

  constructor(
    private readonly uplink: boolean,
    tables: { eps: Entries; gprs: Entries; rrc: Entries },
  ) {
    this.eps = new Catalog({ ...tables.eps, ...tables.rrc });
    this.gprs = new Catalog({ ...tables.gprs, ...tables.rrc });
  }

  nameOf({ access, type }: M & NasHeader): string {
    return this.catalog(access).nameOf(type);
  }

  encode(message: M & NasHeader): Buffer {
    const { access, ebi = 0, pti = 0, frame = 0 } = message;
    const catalog = this.catalog(access);
    const code = catalog.codeOf(message.type);
    const [carrier, discriminator, type] = [code >> 16, (code >> 8) & 15, code & 255];
    const channel = ACCESSES.indexOf(access) | (this.uplink ? UPLINK : 0);
    const subtype = carrier === CARRIER.rrc ? type : 0;
    let head = carrier === CARRIER.rrc ? [] : [discriminator, type];
    if (discriminator === DISCRIMINATOR.esm) head = [(ebi << 4) | discriminator, pti, type];
    // The UE opens every SM transaction, and numbers it after the NSAPI.
    if (discriminator === DISCRIMINATOR.sm) {
      head = [(this.uplink ? 0 : 0x80) | (((ebi - FIRST_EBI) & 7) << 4) | discriminator, type];
    }
    const outer = gsmtap.write({ version: GSMTAP_VERSION, carrier, channel, frame, subtype });
    return Buffer.concat([outer, Buffer.from(head), catalog.write(message)]);
  }

  decode(bytes: Buffer): M & NasHeader {
    const reader = new Reader(bytes);
    const { version, carrier, channel, frame, subtype } = gsmtap.read(reader);
    const access = ACCESSES[channel & ~UPLINK];
    if (version !== GSMTAP_VERSION || !access || isUplink(bytes) !== this.uplink) {
      throw new MalformedError('version', `not ${this.uplink ? 'uplink' : 'downlink'} NAS in GSMTAP`);
    }
    const catalog = this.catalog(access);
    if (carrier === CARRIER.rrc) return { access, ...catalog.read(messageCode(carrier, 0, subtype), reader) };
    const first = reader.uint(1);
    const [high, discriminator] = [first >> 4, first & 15];
    let header: NasHeader = { access };
    if (discriminator === DISCRIMINATOR.esm) header = { access, ebi: high, pti: reader.uint(1) };
    else if (discriminator === DISCRIMINATOR.sm) header = { access, ebi: FIRST_EBI + (high & 7) };
    else if (high !== 0) throw new MalformedError('version', 'NAS security is not supported');
    return {
      ...header,
      ...(frame > 0 && { frame }),
      ...catalog.read(messageCode(carrier, discriminator, reader.uint(1)), reader),
    };
  }

  private catalog(access: Access): Catalog<M> {
    return access === 'utran' ? this.gprs : this.eps;
  }
}

export const uplinkNas = new NasDirection<Uplink>(true, { eps: EPS_UPLINK, gprs: GPRS_UPLINK, rrc: RRC_UPLINK });
export const downlinkNas = new NasDirection<Downlink>(false, {
  eps: EPS_DOWNLINK,
  gprs: GPRS_DOWNLINK,
  rrc: RRC_DOWNLINK,
});
