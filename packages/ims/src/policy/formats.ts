import { Address, type Format, Integer32, ipFromBytes, ipToBytes, OctetAddress } from '@reims/diameter';

/** An Enumerated that grows with each release. A value with no name here reads as its number, and is not refused. */
export function openEnumerated<const Values extends Record<string, number>>(
  values: Values,
): Format<(keyof Values & string) | number> {
  const names = new Map(Object.entries(values).map(([name, value]) => [value, name]));
  return {
    name: 'Enumerated',
    size: 4,
    read(avp, reading) {
      const value = Integer32.read(avp, reading);
      return value === undefined ? undefined : (names.get(value) ?? value);
    },
    write: (writer, value) => Integer32.write(writer, typeof value === 'number' ? value : Number(values[value])),
  };
}

/** Four octets (RFC 7155 4.4.10.5.1). Peers whose dictionary calls it an Address put the family first. */
export const FramedAddress: Format<string> = {
  ...OctetAddress,
  read: (avp, reading) => OctetAddress.read(avp, reading) ?? Address.read(avp, reading),
};

/** RFC 3162 2.3, as text such as `2001:db8::/64`. */
export const Ipv6Prefix: Format<string> = {
  name: 'OctetString',
  read({ bytes, start, end }) {
    const length = bytes[start + 1] ?? 0;
    const octets = end - start - 2;
    if (octets < 0 || octets > 16 || length > octets * 8) return undefined;
    return `${ipFromBytes(Buffer.concat([bytes.subarray(start + 2, end)], 16))}/${length}`;
  },
  write(writer, value) {
    const [address = '', length = '128'] = value.split('/');
    writer.bytes(Uint8Array.of(0, Number(length), ...ipToBytes(address)));
  },
};
