import { isIPv4 } from 'node:net';
import { attempt, between, type Codec, convert, decodeWith, MalformedError, u8, u16 } from './codec/codec.ts';
import { type Element, tagLengthValue } from './codec/elements.ts';
import { ipv4, ipv6 } from './codec/values.ts';

/** Protocol Configuration Options (TS 24.008 10.5.6.3). Messages hold them as bytes, for relays to leave untouched. */
export interface Pco {
  /** From the UE: it asks for P-CSCF addresses. */
  readonly wantsPcscfs?: boolean;
  readonly imsSignalling?: boolean;
  /** From the UE: it supports P-CSCF re-selection (TS 23.380 5.4.4.3). */
  readonly reselection?: boolean;
  /** Preferred first. */
  readonly pcscfs?: readonly string[];
  /** The P-CSCF in use has failed (TS 23.380 5.2). */
  readonly pcscfFailure?: boolean;
}

const PCSCF_IPV6 = 0x0001;
const PCSCF_IPV4 = 0x000c;
const NOTHING = Buffer.alloc(0);

const MARKS = [
  ['wantsPcscfs', [PCSCF_IPV4, NOTHING]],
  ['imsSignalling', [0x0002, NOTHING]],
  ['reselection', [0x0012, NOTHING]],
  // Our extension: TS 23.380 names this indicator but gives it no code. An operator container: PLMN 001-01, value 1.
  ['pcscfFailure', [0xff00, Buffer.from('00f11001', 'hex')]],
] as const;

export const pco = convert(
  between('80', tagLengthValue(u16, u8)),
  (containers): Pco => {
    const options: { -readonly [K in keyof Pco]: Pco[K] } = {};
    for (const [id, value] of containers) {
      const mark = MARKS.find(([, [markId, markValue]]) => id === markId && value.equals(markValue));
      if (mark) options[mark[0]] = true;
      else if (id === PCSCF_IPV6 && value.length === 0) options.wantsPcscfs = true;
      else if (id === PCSCF_IPV4 || id === PCSCF_IPV6) {
        options.pcscfs = [...(options.pcscfs ?? []), decodeWith(id === PCSCF_IPV4 ? ipv4 : ipv6, value)];
      }
    }
    return options;
  },
  (options): Element[] => [
    ...(options.pcscfs ?? []).map(
      (address): Element => (isIPv4(address) ? [PCSCF_IPV4, ipv4.write(address)] : [PCSCF_IPV6, ipv6.write(address)]),
    ),
    ...MARKS.filter(([name]) => options[name]).map(([, container]) => container),
  ],
);

export const encodePco = (options: Pco): Buffer => pco.write(options);

/** Options that are absent or make no sense say nothing, as with any optional element. */
export function readPco(bytes: Buffer | undefined): Pco {
  const options = bytes && attempt(() => decodeWith(pco, bytes));
  return !options || options instanceof MalformedError ? {} : options;
}

/** What a PMIPv6 option holds, which is two octets less than NAS allows (TS 24.301 8.3.18.1). */
const LONGEST_PCO = 249;

/** The options as a message holds them. */
export const pcoBytes: Codec<Buffer> = {
  read(reader) {
    const bytes = reader.take();
    if (bytes.length > LONGEST_PCO) throw new MalformedError('incorrect', `PCO of more than ${LONGEST_PCO} octets`);
    return bytes;
  },
  write: (bytes) => bytes,
};
