import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { decodeWith } from '../src/codec/codec.ts';
import { domainNames, ipv6, plmn } from '../src/codec/values.ts';
import { gtpv1Catalog } from '../src/gtp/v1.ts';
import { gtpv2Catalog } from '../src/gtp/v2.ts';
import {
  answerWithSipServers,
  askForSipServers,
  attempt,
  decodeDhcp,
  describeEpc,
  downlinkNas,
  encodePco,
  gtpv1,
  gtpv2,
  MalformedError,
  pmip,
  readPco,
  sipServersIn,
} from '../src/index.ts';
import { EPS_DOWNLINK, EPS_UPLINK } from '../src/nas/eps.ts';
import { GPRS_DOWNLINK, GPRS_UPLINK } from '../src/nas/gprs.ts';
import { pmipCatalog } from '../src/pmip.ts';
import { damaged } from './damage.ts';
import { DHCP, MESSAGES } from './samples.ts';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const SEEDED = seeded(23380, 2000);

test.each(MESSAGES)('$name reads back as it was written', ({ codec, message, bytes }) => {
  expect(codec.decode(bytes)).toEqual(message);
});

test('there is a sample of every type of message', () => {
  const typesOf = (catalog) => Array.from({ length: 2 ** 13 }, (_, code) => catalog.typeOf(code)).filter(Boolean);
  const all = {
    GTPv2: typesOf(gtpv2Catalog),
    GTPv1: typesOf(gtpv1Catalog),
    PMIPv6: typesOf(pmipCatalog),
    'eutran uplink': Object.keys(EPS_UPLINK),
    'eutran downlink': Object.keys(EPS_DOWNLINK),
    'utran uplink': Object.keys(GPRS_UPLINK),
    'utran downlink': Object.keys(GPRS_DOWNLINK),
  };
  const names = Object.entries(all).flatMap(([group, types]) => types.map((type) => `${group} ${type}`));
  expect(MESSAGES.map(({ name }) => name)).toEqual(expect.arrayContaining(names));
});

describe('describeEpc', () => {
  test.each(DHCP)('names a $name', ({ name, bytes }) => {
    expect(describeEpc('gtp-u', bytes).name).toBe(name);
  });

  test('opens the protocol options, and gives each value by its path', () => {
    const update = hex(
      '48610029 00000001 00000100 5d001100 4900010005 4e000800 80000c04c000020b 48000800 000003e8000003e8',
    );
    expect(describeEpc('gtp', update)).toMatchObject({
      name: 'Update Bearer Request',
      fields: { 'bearer.ebi': '5', 'bearer.pco.pcscfs': '192.0.2.11', 'ambr.uplink': '1000' },
      keepAlive: false,
    });
    expect(describeEpc('gtp', hex('40010009 00000100 0300010007')).keepAlive).toBe(true);
  });

  test.each([
    ['GTPv2 deleteBearerRequest', 'request'],
    ['GTPv2 modifyBearerResponse', 'answer'],
    ['GTPv2 deleteSessionResponse', 'refusal'],
    ['PMIPv6 revocationAck', 'refusal'],
    ['utran downlink pdnAccept', 'answer'],
    ['eutran downlink attachReject', 'refusal'],
  ])('takes the sample of %s for a(n) %s', (name, role) => {
    const { protocol, bytes } = MESSAGES.find((sample) => sample.name === name);
    expect(describeEpc(protocol, bytes).role).toBe(role);
  });

  test('says what is wrong with a bad packet', () => {
    expect(describeEpc('gtp', hex('48200008 00000000 00000100'))).toMatchObject({
      name: 'Malformed',
      fields: { error: 'imsi is missing' },
    });
  });
});

describe('a damaged packet is decoded or refused, and never throws anything else', () => {
  test.each(['gtp', 'pmip', 'nas', 'gtp-u'])('%s', (protocol) => {
    const outcomes = new Set();
    const samples = [...MESSAGES, ...DHCP].filter((sample) => sample.protocol === protocol);
    fc.assert(
      fc.property(damaged(samples), (bytes) => void outcomes.add(describeEpc(protocol, bytes).name)),
      SEEDED,
    );
    expect(outcomes).toContain('Malformed');
    expect(outcomes.size).toBeGreaterThan(4);
  });

  test.each(Object.entries({ gtpv2, gtpv1, pmip }))(
    '%s: what decodes can be sent on, and a refusal is sound',
    (_, codec) => {
      const property = (bytes) => {
        const packet = attempt(() => codec.decode(bytes));
        const answer = packet instanceof MalformedError ? codec.refusal(bytes, packet) : codec.encode(packet);
        if (answer) expect(codec.decode(answer).type).toBeDefined();
      };
      fc.assert(fc.property(damaged(MESSAGES.filter((sample) => sample.codec === codec)), property), SEEDED);
    },
  );

  test('DHCP: whatever decodes can be answered', () => {
    const packets = DHCP.map(({ bytes }) => ({ bytes: bytes.subarray(8) }));
    const property = (bytes) => {
      const request = attempt(() => decodeDhcp(bytes));
      const reply =
        request instanceof MalformedError ? undefined : answerWithSipServers(request, '192.0.2.1', { names: ['a.b'] });
      if (reply) expect(reply.length).toBeGreaterThan(40);
    };
    fc.assert(fc.property(damaged(packets), property), SEEDED);
  });

  test('PCO', () => {
    const options = [{ bytes: encodePco({ pcscfs: ['192.0.2.1', '::1'], reselection: true, pcscfFailure: true }) }];
    const property = (bytes) => void expect(readPco(encodePco(readPco(bytes)))).toEqual(readPco(bytes));
    fc.assert(fc.property(damaged(options), property), SEEDED);
  });
});

describe('what other makers may send', () => {
  test('an unknown element is skipped, and a broken optional one is taken as absent', () => {
    const request = hex('48240016 00000001 00000100 fe000100aa 49000100f5 02000000');
    expect(gtpv2.decode(request)).toEqual({ type: 'deleteSessionRequest', linkedEbi: 5, teid: 1, seq: 1 });
  });

  test('GTPv1 extension headers are skipped', () => {
    expect(gtpv1.decode(hex('3614000a 00000001 000100c0 01aabb00 1405'))).toMatchObject({ nsapi: 5, seq: 1 });
  });

  test('compressed names are read, and a loop of pointers is refused', () => {
    expect(decodeWith(domainNames, hex('0161 036f7267 00 0162 c002'))).toEqual(['a.org', 'b.org']);
    expect(() => decodeWith(domainNames, hex('c000'))).toThrow('a name has no end');
  });
});

test('a list of names too long for one DHCPv4 option arrives whole', () => {
  const names = Array.from({ length: 12 }, (_, n) => `pcscf${n}.ims.mnc001.mcc001.3gppnetwork.org`);
  const reply = answerWithSipServers(decodeDhcp(askForSipServers(4, '10.0.0.1', 1)), '192.0.2.1', { names });
  expect(sipServersIn(decodeDhcp(reply))).toEqual(names);
});

test('values have the octets that their specifications give', () => {
  expect(plmn.write('310-410')).toEqual(hex('130014'));
  expect(plmn.write('001-01')).toEqual(hex('00f110'));
  expect(ipv6.write('2001:db8::11')).toEqual(hex('20010db8 00000000 00000000 00000011'));
  expect(encodePco({ pcscfFailure: true })).toEqual(hex('80 ff00 04 00f11001'));
});

test.each([
  [2, 2],
  [63, 62],
  [64, 60],
  [1919, 1860],
  [11_160, 11_160],
])('a periodic timer of %i s reaches the UE as %i s, never later', (periodicSeconds, heard) => {
  const accept = { type: 'attachAccept', access: 'eutran', plmn: '001-01', area: 1, tmsi: 1, periodicSeconds };
  expect(downlinkNas.decode(downlinkNas.encode(accept)).periodicSeconds).toBe(heard);
});
