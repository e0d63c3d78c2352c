import { isIPv4 } from 'node:net';
import { type Codec, convert, MalformedError, octets, Reader, u32 } from './codec.ts';

export const ipv4FromNumber = (n: number): string => `${n >>> 24}.${(n >>> 16) & 255}.${(n >>> 8) & 255}.${n & 255}`;

export function ipv4ToNumber(address: string): number {
  if (!isIPv4(address)) throw new TypeError(`expected an IPv4 address, got ${address}`);
  return address.split('.').reduce((sum, part) => sum * 256 + Number(part), 0);
}

export const ipv4 = convert(u32, ipv4FromNumber, ipv4ToNumber);

const MAPPED_PREFIX = Buffer.from('00000000000000000000ffff', 'hex');
const canonical = (address: string) => new URL(`http://[${address}]`).hostname.slice(1, -1);

/** An IPv4 address travels in its mapped form (RFC 4291 2.5.5.2), so that DHCPv6 can serve an IPv4 lab. */
export const ipv6 = convert(
  octets(16),
  (bytes) =>
    bytes.subarray(0, 12).equals(MAPPED_PREFIX)
      ? ipv4FromNumber(bytes.readUInt32BE(12))
      : canonical(bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:')),
  (address) => {
    if (isIPv4(address)) return Buffer.concat([MAPPED_PREFIX, ipv4.write(address)]);
    const [head = '', tail = ''] = canonical(address)
      .split('::')
      .map((half) => half.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, '0')));
    return Buffer.from(head.padEnd(32 - tail.length, '0') + tail, 'hex');
  },
);

const swapNibbles = (hex: string) => hex.replace(/(.)(.)/g, '$2$1');

/** Hex digits in the order of TBCD: the low nibble of each octet first. */
export const nibbles = (size?: number): Codec<string> =>
  convert(
    octets(size),
    (bytes) => swapNibbles(bytes.toString('hex')),
    (digits) =>
      Buffer.from(swapNibbles(digits.padEnd(size ? size * 2 : digits.length + (digits.length % 2), 'f')), 'hex'),
  );

export function matching(pattern: RegExp, what: string, text: string): string {
  if (!pattern.test(text)) throw new MalformedError('incorrect', `not ${what}`);
  return text;
}

export const IMSI = /^\d{6,15}$/;

export const imsiOfDigits = (digits: string): string => matching(IMSI, 'an IMSI', digits.replace(/f+$/, ''));

export const imsi = (size?: number): Codec<string> => convert(nibbles(size), imsiOfDigits, (digits) => digits);

/** `MCC-MNC` (TS 24.008 10.5.1.3). */
export const plmn = convert(
  nibbles(3),
  (d) => matching(/^\d{3}-\d{2,3}$/, 'a PLMN', `${d.slice(0, 3)}-${d.slice(4)}${d[3] === 'f' ? '' : d[3]}`),
  (text) => `${text.slice(0, 3)}${text[6] ?? 'f'}${text.slice(4, 6)}`,
);

const LONGEST_NAME = 253;
const POINTER = 0xc0;

const writeLabels = (name: string) =>
  Buffer.concat(name.split('.').flatMap((label) => [Buffer.of(label.length), Buffer.from(label, 'latin1')]));

/** Reads up to a zero octet or the end. A compression pointer (RFC 1035 4.1.4) is an offset into `whole`. */
function readName(from: Reader, whole?: Buffer): string {
  let name = '';
  let pointers = 0;
  for (let reader = from; reader.left > 0; ) {
    const size = reader.uint(1);
    if (size === 0) break;
    if (whole && size >= POINTER) {
      reader = new Reader(whole.subarray((size - POINTER) * 256 + reader.uint(1)));
      pointers++;
    } else {
      name += `.${matching(/^[\w-]{1,63}$/, 'a label', reader.take(size).toString('latin1'))}`;
    }
    if (name.length + pointers > LONGEST_NAME + 1) throw new MalformedError('incorrect', 'a name has no end');
  }
  if (name === '') throw new MalformedError('incorrect', 'a name is empty');
  return name.slice(1).toLowerCase();
}

/** The network identifier alone: an operator identifier (TS 23.003 9.1.2) is left off. */
export const apn: Codec<string> = {
  read: (reader) => readName(reader).replace(/\.mnc\d{3}\.mcc\d{3}\.gprs$/, ''),
  write: writeLabels,
};

export const domainNames: Codec<readonly string[]> = {
  read(outer) {
    const whole = outer.take();
    const names: string[] = [];
    for (const reader = new Reader(whole); reader.left > 0; ) names.push(readName(reader, whole));
    return names;
  },
  write: (names) => Buffer.concat(names.flatMap((name) => [writeLabels(name), Buffer.of(0)])),
};
