import { describe, expect, test } from 'vitest';
import { AvpDictionary } from '../src/codec/avp.ts';
import { sameAddress } from '../src/codec/ip-address.ts';
import { LayoutCodec } from '../src/codec/layout.ts';
import { AvpCursor } from '../src/codec/raw-avp.ts';
import { Writer } from '../src/codec/writer.ts';
import * as diameter from '../src/index.ts';
import { CX, LIR, SAR } from './example-application.ts';

const { base, avpsOf, required, many, grouped, decodeAnswer, decodeRequest, encodeAnswer, encodeRequest, readHeader } =
  diameter;

/** Hex, with everything after `#` on a line left out. */
const hex = (text) => Buffer.from(text.replace(/#.*|\s/g, ''), 'hex');
const ORIGIN = { originHost: 'a', originRealm: 'r' };
const ENVELOPE = { ...ORIGIN, sessionId: 'a;1', destinationRealm: 'r', hopByHop: 0x11, endToEnd: 0xfffffff2 };

function codecOf(format) {
  const codec = new LayoutCodec({ value: required(avpsOf(0)('Example', 7, 'M', format)) });
  return {
    read: (bytes) =>
      codec.read(new AvpCursor(bytes, 0, bytes.length), { strict: true, known: new AvpDictionary() }).value,
    write(value) {
      const writer = new Writer();
      writer.buffer.fill(0xff);
      codec.write(writer, { value });
      return writer.copy();
    },
  };
}

describe('a value and its bytes', () => {
  // biome-ignore format: a table
  test.each([
    // format, value, length with the 8 bytes of header, then data and padding
    [diameter.Integer32, -2, '00000c fffffffe'],
    [diameter.Unsigned32, 0xfffffffe, '00000c fffffffe'],
    [diameter.Integer64, -2n, '000010 ffffffff fffffffe'],
    [diameter.Unsigned64, 2n ** 63n + 1n, '000010 80000000 00000001'],
    [diameter.Float32, 1.5, '00000c 3fc00000'],
    [diameter.Float64, -2.25, '000010 c0020000 00000000'],
    [diameter.OctetString, hex('00ff01'), '00000b 00ff01 00'],
    [diameter.OctetString, hex(''), '000008'],
    [diameter.UTF8String, 'é€', '00000d c3a9 e282ac 000000'],
    [diameter.UTF8String, '\uFFFD', '00000b efbfbd 00'],
    [diameter.DiameterIdentity, 'h.r', '00000b 682e72 00'],
    [diameter.OctetText, '<a/>', '00000c 3c612f3e'],
    [diameter.OctetAddress, '10.0.0.1', '00000c 0a000001'],
    [diameter.Address, '192.0.2.1', '00000e 0001 c0000201 0000'],
    [diameter.Address, '2001:db8::1', '00001a 0002 20010db8 00000000 00000000 00000001 0000'],
    [diameter.Address, '::ffff:1.2.3.4', '00001a 0002 00000000 00000000 0000ffff 01020304 0000'],
    [diameter.Time, new Date('1970-01-01T00:00:00Z'), '00000c 83aa7e80'],
    [diameter.Time, new Date('2036-02-07T06:28:16Z'), '00000c 00000000 # the count starts again'],
    [diameter.enumerated({ OFF: 0, BELOW: -1 }), 'BELOW', '00000c ffffffff'],
    [grouped({ names: many(base.UserName) }), { names: ['a', 'b'] }, `000020
      00000001 40 000009 61 000000  # a group's length counts the padding of its members
      00000001 40 000009 62 000000`],
    [grouped({}), { otherAvps: [{ code: 9, vendorId: 99, mandatory: false, data: hex('01') }] }, `000018
      00000009 80 00000d 00000063 01 000000  # not known, so passed through with its V bit and vendor`],
  ])('%#: $name', (format, value, data) => {
    const bytes = hex(`00000007 40 ${data}`);
    expect(codecOf(format).write(value)).toEqual(bytes);
    expect(codecOf(format).read(bytes)).toEqual(value);
  });

  test.each([
    [diameter.Unsigned32, -1],
    [diameter.Unsigned32, Number.NaN],
    [diameter.Integer32, 0.5],
    [diameter.Address, 'localhost'],
    [diameter.Time, new Date('2200-01-01')],
    [diameter.enumerated({ OFF: 0 }), 'constructor'],
  ])('%#: $name refuses a value out of its range, and names the AVP', (format, value) => {
    expect(() => codecOf(format).write(value)).toThrow(/^Example: /);
  });

  test('a value larger than the buffer of the writer survives', () => {
    const { read, write } = codecOf(grouped({ names: many(base.UserName) }));
    const value = { names: ['first', '€'.repeat(50_000), 'last'] };
    expect(read(write(value))).toEqual(value);
  });

  test('decoded bytes share memory with nothing', () => {
    const { read, write } = codecOf(diameter.OctetString);
    expect(read(write(hex('010203'))).buffer.byteLength).toBe(3);
  });
});

describe('a message', () => {
  const request = encodeRequest(LIR, { publicIdentity: 'tel:1' }, ENVELOPE);

  test('has the layout of RFC 6733 3, with Session-Id first', () => {
    expect(request).toEqual(
      hex(`
        01 000084 c0 00012e 01000000 00000011 fffffff2  # version, length, R and P, 302, Cx, the two ids
        00000107 40 00000b 613b31 00                    # Session-Id
        00000104 40 000020                              # Vendor-Specific-Application-Id
          0000010a 40 00000c 000028af                   #   Vendor-Id
          00000102 40 00000c 01000000                   #   Auth-Application-Id
        00000115 40 00000c 00000001                     # Auth-Session-State
        00000108 40 000009 61 000000                    # Origin-Host
        00000128 40 000009 72 000000                    # Origin-Realm
        0000011b 40 000009 72 000000                    # Destination-Realm
        00000259 c0 000011 000028af 74656c3a31 000000   # Public-Identity`),
    );
  });

  test('cannot be encoded without a required AVP', () => {
    expect(() => encodeRequest(SAR, { type: 'REGISTRATION' }, ENVELOPE)).toThrow('Server-Name is required');
  });

  test('is encoded again as it was decoded, unknown AVPs and all', () => {
    const otherAvps = [{ code: 9999, vendorId: 10415, mandatory: false, data: hex('abcdef') }];
    const restoration = { userName: 'u', restorationInfo: [{ path: 'p', contact: 'c', otherAvps }] };
    const bytes = encodeRequest(SAR, { serverName: 's', type: 'REGISTRATION', restoration, otherAvps }, ENVELOPE);
    const decoded = decodeRequest(SAR, bytes);
    expect(decoded).toMatchObject({ restoration, otherAvps, publicIdentity: [] });
    expect(encodeRequest(SAR, decoded, ENVELOPE)).toEqual(bytes);
  });

  test.each([
    ['SUCCESS', { resultCode: 2001 }, false],
    ['FIRST_REGISTRATION', { experimentalResult: { vendorId: 10415, code: 2001 } }, false],
    ['UNABLE_TO_COMPLY', { resultCode: 5012 }, false],
    ['ERROR_SERVING_NODE_FEATURE_UNSUPPORTED', { experimentalResult: { vendorId: 10415, code: 5012 } }, false],
    ['TOO_BUSY', { resultCode: 3004 }, true],
    ['Result-Code 5999', { resultCode: 5999 }, false],
    ['Experimental-Result 99:2001', { experimentalResult: { vendorId: 99, code: 2001 } }, false],
  ])('carries the result %s in its own number space', (result, wire, error) => {
    const bytes = encodeAnswer(LIR, { result }, ORIGIN, readHeader(request));
    const { resultCode, experimentalResult, result: name } = decodeAnswer(LIR, bytes);
    expect({ resultCode, experimentalResult, name }).toEqual({ ...wire, name: result });
    expect(readHeader(bytes)).toEqual({ ...readHeader(request), request: false, error });
  });

  test('that is an answer is read despite a mandatory AVP that is not known', () => {
    const otherAvps = [{ code: 9999, vendorId: 0, mandatory: true, data: hex('01') }];
    const bytes = encodeAnswer(LIR, { result: 'SUCCESS', otherAvps }, ORIGIN, readHeader(request));
    expect(decodeAnswer(LIR, bytes)).toMatchObject({ result: 'SUCCESS', otherAvps });
  });

  test('is inspected by name where its application is known, and by number where not', () => {
    const known = diameter.inspectMessage(request, [CX]);
    expect(known).toMatchObject({ name: 'LIR', body: { publicIdentity: 'tel:1' } });
    expect(diameter.formatAvps(known.avps)).toContain('Vendor-Specific-Application-Id\n  Vendor-Id: 10415\n');
    const unknown = diameter.inspectMessage(request, []);
    expect(unknown.name).toBe('Request 302');
    expect(diameter.formatAvps(unknown.avps)).toContain('Destination-Realm: r\nAVP 10415:601: 0x74656c3a31\n');
  });

  test('with 10,000 nested groups is inspected only to the limit of depth', () => {
    const data = Buffer.alloc(80_000);
    for (let at = 0; at < data.length; at += 8) {
      data.writeUInt32BE(base.FailedAvp.code, at);
      data.writeUInt32BE(data.length - at, at + 4);
    }
    const bytes = encodeRequest(LIR, { publicIdentity: 'x', otherAvps: [{ ...base.FailedAvp, data }] }, ENVELOPE);
    const depth = ({ members }) => 1 + (members ? depth(members[0]) : 0);
    expect(depth(diameter.inspectMessage(bytes, [CX]).avps.at(-1))).toBe(diameter.MAX_AVP_DEPTH);
  });
});

test('a dictionary may not give two results one name', () => {
  const definition = {
    name: 'X',
    id: 1,
    vendorId: 1,
    idAvp: 'Auth-Application-Id',
    experimentalResults: { SUCCESS: 1 },
  };
  expect(() => diameter.defineApplication(definition)).toThrow('two results are named SUCCESS');
});

test('addresses are compared by value', () => {
  expect(sameAddress('2001:DB8:0::1', '2001:db8::1')).toBe(true);
  expect(sameAddress('10.0.0.1', '::ffff:10.0.0.1')).toBe(true);
  expect(sameAddress('10.0.0.1', '10.0.0.2')).toBe(false);
  expect(sameAddress('', '')).toBe(false);
});
