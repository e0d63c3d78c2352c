import { between, type Codec, convert, filler, named, octets, struct, u8, u32, withLength } from '../codec/codec.ts';
import { elements, field, framing, type Table } from '../codec/elements.ts';
import { apn, imsiOfDigits, matching, nibbles } from '../codec/values.ts';
import { pcoBytes } from '../pco.ts';

/** The types of payload in a GSMTAP header. */
export const CARRIER = { gprs: 0x02, rrc: 0x0d, eps: 0x12 } as const;

/** Protocol discriminators (TS 24.007 11.2.3.1.1). */
export const DISCRIMINATOR = { esm: 0x2, emm: 0x7, gmm: 0x8, sm: 0xa } as const;

/** One number for a message: its carrier, its discriminator and its type. */
export const messageCode = (carrier: number, discriminator: number, type: number): number =>
  (carrier << 16) | (discriminator << 8) | type;

export const lv = <T>(codec: Codec<T>): Codec<T> => withLength(u8, codec);

export const lvFiller = (hex: string) => filler(hex, lv(octets()));

export const PERIODIC_TIMER = 0x5a;

/** Optional elements (TS 24.007 11.2.4). Those with the top bit set are one octet in all. */
const layout = framing(
  (reader) => {
    const tag = reader.uint(1);
    if (tag & 0x80) return undefined;
    return [tag, reader.take(tag === PERIODIC_TIMER ? 1 : reader.uint(tag >> 4 === 7 ? 2 : 1))];
  },
  (tag, size) => (tag === PERIODIC_TIMER ? Buffer.of(tag) : Buffer.concat([Buffer.of(tag), u8.write(size)])),
);

export const optionals = <T extends Table>(table: T) => elements(layout, table);

export const pco = field(0x27, pcoBytes);
export const requestedApn = field(0x28, apn);

/** TS 24.008 10.5.1.4: the first nibble gives the kind of identity, and whether its digits are odd in number. */
export const imsiIdentity = lv(
  convert(
    nibbles(),
    (digits) => imsiOfDigits(matching(/^[19]/, 'an IMSI', digits).slice(1)),
    (imsi) => (imsi.length % 2 ? '9' : '1') + imsi,
  ),
);

export const tmsiIdentity = between('f4', u32);

const TIMER_UNITS = [2, 60, 360];
const LARGEST_TIMER_VALUE = 31;

/** A GPRS timer (TS 24.008 10.5.7.3), in seconds. A time that it can't express is rounded down. */
export const timer = convert(
  u8,
  (bits) => (bits & LARGEST_TIMER_VALUE) * (TIMER_UNITS[bits >> 5] ?? 60),
  (seconds) => {
    const unit = TIMER_UNITS.findIndex((size) => seconds < size * (LARGEST_TIMER_VALUE + 1));
    return (unit << 5) | Math.floor(seconds / (TIMER_UNITS[unit] ?? 1));
  },
);

/** EMM and GMM share these numbers, as ESM and SM share those below. */
export const mobilityCause = named(u8, { notAllowed: 8, implicitlyDetached: 10, networkFailure: 17, congestion: 22 });

export const sessionCause = named(u8, {
  noResources: 26,
  unknownApn: 27,
  rejectedByGateway: 30,
  rejected: 31,
  regularDeactivation: 36,
  networkFailure: 38,
  reactivationRequested: 39,
  invalidBearer: 43,
});

export const mobilityReject = struct({ cause: mobilityCause });
export const sessionOutcome = struct({ cause: sessionCause });
export const networkDetach = struct({ detachType: named(u8, { reattachRequired: 1, reattachNotRequired: 2 }) });
