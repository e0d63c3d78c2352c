import {
  between,
  bitSet,
  type Codec,
  convert,
  filler,
  MalformedError,
  named,
  struct,
  u8,
  u16,
  u32,
  uint,
} from '../codec/codec.ts';
import { elements, type Field, field, framing, type Table } from '../codec/elements.ts';
import { apn, imsi, ipv4, plmn } from '../codec/values.ts';
import { pcoBytes } from '../pco.ts';
import { tft } from '../tft.ts';

/** A tag is the type and the instance together (TS 29.274 8.2.1). */
const layout = framing(
  (reader) => {
    const type = reader.uint(1);
    const length = reader.uint(2);
    return [type * 16 + (reader.uint(1) & 15), reader.take(length)];
  },
  (tag, length) => Buffer.concat([Buffer.of(tag >> 4), u16.write(length), Buffer.of(tag & 15)]),
);

export const ies = <T extends Table>(table: T) => elements(layout, table);

const ie = <T>(type: number, codec: Codec<T>) => field(type * 16, codec);

export const instance = <T>(number: number, base: Field<T>): Field<T> => ({ ...base, tag: base.tag + number });

export const bearerContext = <T extends Table>(table: T) => ie(93, ies(table));

export const pdnConnection = <T extends Table>(table: T) => ie(109, ies(table));

/** TS 29.274 8.4. PMIPv6 uses the same numbers in its 3GPP error code. */
export const GTPV2_CAUSES = {
  localDetach: 2,
  completeDetach: 3,
  reactivationRequested: 8,
  accepted: 16,
  contextNotFound: 64,
  invalidLength: 67,
  serviceNotSupported: 68,
  mandatoryIeIncorrect: 69,
  mandatoryIeMissing: 70,
  noResources: 73,
  unknownApn: 78,
  pdnTypeNotSupported: 83,
  addressesOccupied: 84,
  ueNotResponding: 87,
  ueRefuses: 88,
  serviceDenied: 89,
  unableToPage: 90,
  conditionalIeMissing: 103,
  ueIsMoving: 110,
} as const;

export type Gtpv2Cause = keyof typeof GTPV2_CAUSES | number;

/** One end of a tunnel. */
export interface Fteid {
  readonly kind: number;
  readonly teid: number;
  readonly address: string;
}

/** The interface types of an F-TEID (TS 29.274 8.22). */
export const FTEID_KINDS = {
  s5: { accessControl: 6, accessUser: 4, pgwControl: 7, pgwUser: 5 },
  s2a: { accessControl: 35, accessUser: 34, pgwControl: 36, pgwUser: 37 },
  s2b: { accessControl: 30, accessUser: 31, pgwControl: 32, pgwUser: 33 },
} as const;
export const S3_KINDS = { mme: 13, sgsn: 14 } as const;

export type Gtpv2Interface = keyof typeof FTEID_KINDS;

const HAS_IPV4 = 0x80;
const fteidKind = convert(
  u8,
  (bits) => {
    if (!(bits & HAS_IPV4)) throw new MalformedError('incorrect', 'an F-TEID has no IPv4 address');
    return bits & 0x3f;
  },
  (kind) => HAS_IPV4 | kind,
);

/** Bit rates are in kbit/s. */
export interface BearerQos {
  readonly priority: number;
  readonly qci: number;
  readonly maxUplink: number;
  readonly maxDownlink: number;
  readonly guaranteedUplink: number;
  readonly guaranteedDownlink: number;
}

export const nonGbrQos = (qci: number): BearerQos => ({
  priority: 9,
  qci,
  maxUplink: 0,
  maxDownlink: 0,
  guaranteedUplink: 0,
  guaranteedDownlink: 0,
});

/** Nothing is policed, so one aggregate rate serves every APN. */
export const DEFAULT_AMBR = { uplink: 100_000, downlink: 100_000 };

const rate = uint(5);
const qos: Codec<BearerQos> = struct({
  // The bearer may not pre-empt another, and may be pre-empted.
  priority: convert(
    u8,
    (bits) => (bits >> 2) & 15,
    (level) => 0x40 | (level << 2),
  ),
  qci: u8,
  maxUplink: rate,
  maxDownlink: rate,
  guaranteedUplink: rate,
  guaranteedDownlink: rate,
});

export const bearerId = convert(
  u8,
  (bits) => bits & 15,
  (id) => id,
);

export const IE = {
  imsi: ie(1, imsi()),
  cause: ie(2, between('', named(u8, GTPV2_CAUSES), '00')),
  recovery: ie(3, u8),
  apn: ie(71, apn),
  ambr: ie(72, struct({ uplink: u32, downlink: u32 })),
  ebi: ie(73, bearerId),
  ipAddress: ie(74, ipv4),
  indication: ie(
    77,
    bitSet(6, {
      isrSupported: [0, 0x04],
      isrActivated: [0, 0x02],
      pcscfRestoration: [4, 0x04],
      wlcpModification: [5, 1],
    }),
  ),
  pco: ie(78, pcoBytes),
  paa: ie(79, between('01', ipv4)),
  qos: ie(80, qos),
  rat: ie(82, named(u8, { utran: 1, wlan: 3, eutran: 6 })),
  servingNetwork: ie(83, plmn),
  tft: ie(84, tft),
  fteid: ie<Fteid>(87, struct({ kind: fteidKind, teid: u32, address: ipv4 })),
  pdnType: ie(99, named(u8, { ipv4: 1, ipv6: 2, ipv4v6: 3 })),
  guti: ie(117, struct({ plmn, area: u16, _mmeCode: filler('01'), tmsi: u32 })),
  selectionMode: ie(128, u8),
  apco: ie(163, pcoBytes),
};

/** A Cause that names the element at fault, if there is one. */
export function causeNaming(cause: keyof typeof GTPV2_CAUSES, tag: number | undefined): Buffer {
  const offending = tag === undefined ? [] : [tag >> 4, 0, 0, tag & 15];
  return layout.write([[IE.cause.tag, Buffer.of(GTPV2_CAUSES[cause], 0, ...offending)]]);
}
