import { isUtf8 } from 'node:buffer';
import type { Format } from './avp.ts';
import { ipFromBytes, ipToBytes } from './ip-address.ts';
import { ownCopy, type RawAvp, writeRawAvp } from './raw-avp.ts';
import type { Numbers } from './result-codes.ts';

function fixed<Value>(
  name: string,
  size: number,
  read: (bytes: Buffer, offset: number) => Value | undefined,
  write: (bytes: Buffer, value: Value, offset: number) => void,
): Format<Value> {
  return {
    name,
    size,
    read: ({ bytes, start, end }) => (end - start === size ? read(bytes, start) : undefined),
    write(writer, value) {
      const offset = writer.advance(size);
      write(writer.buffer, value, offset);
    },
  };
}

/** Buffer checks the range of an integer, but would write NaN as 0 and drop a fraction. */
function whole(value: number): number {
  if (Number.isInteger(value)) return value;
  throw new RangeError(`expected a whole number, got ${value}`);
}

export const Integer32 = fixed<number>(
  'Integer32',
  4,
  (bytes, at) => bytes.readInt32BE(at),
  (bytes, value, at) => bytes.writeInt32BE(whole(value), at),
);
export const Unsigned32 = fixed<number>(
  'Unsigned32',
  4,
  (bytes, at) => bytes.readUInt32BE(at),
  (bytes, value, at) => bytes.writeUInt32BE(whole(value), at),
);
export const Integer64 = fixed<bigint>(
  'Integer64',
  8,
  (bytes, at) => bytes.readBigInt64BE(at),
  (bytes, value, at) => bytes.writeBigInt64BE(value, at),
);
export const Unsigned64 = fixed<bigint>(
  'Unsigned64',
  8,
  (bytes, at) => bytes.readBigUInt64BE(at),
  (bytes, value, at) => bytes.writeBigUInt64BE(value, at),
);
export const Float32 = fixed<number>(
  'Float32',
  4,
  (bytes, at) => bytes.readFloatBE(at),
  (bytes, value, at) => bytes.writeFloatBE(value, at),
);
export const Float64 = fixed<number>(
  'Float64',
  8,
  (bytes, at) => bytes.readDoubleBE(at),
  (bytes, value, at) => bytes.writeDoubleBE(value, at),
);

const SECONDS_1900_TO_1970 = 2_208_988_800;
const ERA = 2 ** 32;

/** Seconds since 1900. With the top bit clear they count from 2036 (RFC 6733 4.3.1), so the range is 1968 to 2104. */
export const Time = fixed<Date>(
  'Time',
  4,
  (bytes, at) => {
    const seconds = bytes.readUInt32BE(at);
    return new Date((seconds + (seconds < ERA / 2 ? ERA : 0) - SECONDS_1900_TO_1970) * 1000);
  },
  (bytes, value, at) => {
    const seconds = Math.floor(value.getTime() / 1000) + SECONDS_1900_TO_1970;
    if (!(seconds >= ERA / 2 && seconds < ERA * 1.5)) throw new RangeError('expected a time from 1968 to 2104');
    bytes.writeUInt32BE(seconds % ERA, at);
  },
);

export const OctetString: Format<Buffer, Uint8Array> = {
  name: 'OctetString',
  read: ({ bytes, start, end }) => ownCopy(bytes, start, end),
  write: (writer, value) => writer.bytes(value),
};

function text(name: string): Format<string> {
  return {
    name,
    read({ bytes, start, end }) {
      const value = bytes.toString('utf8', start, end);
      return value.includes('\uFFFD') && !isUtf8(bytes.subarray(start, end)) ? undefined : value;
    },
    write: (writer, value) => writer.text(value),
  };
}

export const UTF8String = text('UTF8String');
export const DiameterIdentity = text('DiameterIdentity');
export const DiameterURI = text('DiameterURI');
export const IPFilterRule = text('IPFilterRule');

/** An OctetString that holds text, such as a SIP header or XML. Bytes that are not UTF-8 read as U+FFFD. */
export const OctetText: Format<string> = {
  ...text('OctetString'),
  read: ({ bytes, start, end }) => bytes.toString('utf8', start, end),
};

/** An OctetString that holds an IP address with no family before it, such as Framed-IP-Address. */
export const OctetAddress: Format<string> = {
  name: 'OctetString',
  read: ({ bytes, start, end }) => ipFromBytes(bytes.subarray(start, end)),
  write: (writer, value) => writer.bytes(ipToBytes(value)),
};

/** IANA's address family numbers, by the length of the address. */
const familyOf = (length: number): number => (length === 4 ? 1 : 2);

/** IPv4 and IPv6 only. */
export const Address: Format<string> = {
  name: 'Address',
  read: ({ bytes, start, end }) =>
    end - start > 2 && bytes.readUInt16BE(start) === familyOf(end - start - 2)
      ? ipFromBytes(bytes.subarray(start + 2, end))
      : undefined,
  write(writer, value) {
    const address = ipToBytes(value);
    writer.bytes(Uint8Array.of(0, familyOf(address.length), ...address));
  },
};

export function enumerated<const Values extends Numbers>(values: Values): Format<keyof Values & string> {
  const numbers = new Map(Object.entries(values));
  const names = new Map([...numbers].map(([name, value]) => [value, name]));
  return fixed<string>(
    'Enumerated',
    4,
    (bytes, at) => names.get(bytes.readInt32BE(at)),
    (bytes, name, at) => {
      const value = numbers.get(name);
      if (value === undefined) throw new TypeError(`expected one of ${[...numbers.keys()].join(', ')}, got ${name}`);
      bytes.writeInt32BE(value, at);
    },
  );
}

/** A group of any AVPs at all, left unread: they may be the very ones that could not be read. */
export const AnyAvps: Format<RawAvp[], readonly RawAvp[]> = {
  name: 'Grouped',
  members: [],
  read(avp) {
    const avps: RawAvp[] = [];
    try {
      for (const cursor = avp.members(); cursor.next(); ) avps.push(cursor.raw());
      return avps;
    } catch {
      return undefined;
    }
  },
  write(writer, avps) {
    for (const avp of avps) writeRawAvp(writer, avp);
  },
};
