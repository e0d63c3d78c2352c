import { readFileSync } from 'node:fs';
import {
  completeSubscriber,
  DEMO_SUBSCRIBERS,
  readSubscriberFile,
  SubscriberError,
  writeInjectionFile,
} from '@reims/ims';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { damaged } from '../../epc/test/damage.ts';

const K = '00112233445566778899aabbccddeeff';
const OPC = '01234567890123456789012345678901';
const IMSI = '001010000000001';
const SIM = { imsi: IMSI, k: K, opc: OPC };
const FULL = { ...SIM, msisdn: '1555', amf: '8000', sqn: 0x1234 };

const srsran = (sqn = '000000001234', auth = 'mil') => `ue1,${auth},${IMSI},${K},opc,${OPC},8000,${sqn},7,dynamic`;
const open5gs = (sqn, more = {}) =>
  JSON.stringify({
    _id: { $oid: '1' },
    imsi: IMSI,
    msisdn: ['1555'],
    security: { k: K.toUpperCase().replace(/.{8}/g, '$& '), op: null, opc: OPC, amf: '8000', sqn },
    slice: [{ sst: 1 }],
    ...more,
  });
const pyhss = { auc_id: 1, imsi: IMSI, ki: K, opc: OPC, amf: '8000', sqn: 4660, msisdn: '1555', msisdn_list: '1555' };

const FILES = [
  ['srsRAN', `# Kept as "Name,Auth,IMSI,Key\n#\n${srsran()}\n#${srsran()}\n`, { ...SIM, amf: '8000', sqn: 0x1234 }],
  [
    'srsRAN after a spreadsheet',
    `Our SIMs\r\n"# Auth; either";;\r\nName;Auth;IMSI;Key;OP_Type;OP/OPc;AMF;SQN\r\n${srsran('1234').replaceAll(',', ' ; ')}\r\n;;;`,
    { ...SIM, amf: '8000', sqn: 0x1234 },
  ],
  ['pySim', `name,iccid,mcc,mnc,imsi,smsp,ki,opc\nMagic,8900,001,01,${IMSI},ff,${K},${OPC}\n`, SIM],
  [
    'a vendor',
    `sep=;\r\nBatch 7, "lab, IMSI\r\n\r\n#;OPC;PIN1;Password;KI ;MSISDN;IMSI\r\n1;${OPC};0000;x;${K};+1 555;'${IMSI}\r\n`,
    { ...SIM, msisdn: '1555' },
  ],
  ['our CSV under a title', `Users; March\n\nimsi,k,opc\n# a note\n"=""${IMSI}""",${K},${OPC}`, SIM],
  [
    'our YAML',
    `# SIMs\n- imsi: ${IMSI}\n  msisdn: +1555\n  k: ${K}\n  opc: ${OPC}\n  amf: 8000\n  sqn: 0x1234\n`,
    FULL,
  ],
  ['Open5GS', `[${open5gs(4660)}]`, FULL],
  ['Open5GS with a Long', open5gs({ $numberLong: '4660' }), FULL],
  ['Open5GS with a Long in halves', open5gs({ low: -1, high: 1 }), { ...FULL, sqn: 2 ** 33 - 1 }],
  ['Open5GS with no number or SQN', open5gs(undefined, { msisdn: [] }), { ...SIM, amf: '8000' }],
  ['PyHSS', JSON.stringify([pyhss], null, 2), FULL],
] as const;

test.each(FILES)('the file of %s is read', (_, text, entry) => {
  expect(readSubscriberFile(text)).toEqual([entry]);
});

test('objects may follow one another, and each is counted', () => {
  const counts = [];
  const text = `${open5gs(1)}\r\n\r\n ${JSON.stringify(JSON.parse(open5gs(2)), null, 1)}\r\n`;
  expect(readSubscriberFile(text, (...count) => counts.push(count.join('/'))).map(({ sqn }) => sqn)).toEqual([1, 2]);
  expect(counts).toEqual(['1/2', '2/2']);
});

test.each([open5gs(1, { msisdn: ['1555', '1556'] }), JSON.stringify({ ...pyhss, msisdn_list: '+1555, 1556' })])(
  'further numbers become aliases, after the default identity',
  (text) => {
    const [{ identities }] = completeSubscriber(readSubscriberFile(text)[0], 'x').sets;
    const uris = ['sip:+1555@x', 'tel:+1555', `sip:${IMSI}@x`, 'sip:+1556@x', 'tel:+1556'];
    expect(identities.map(({ uri }) => uri)).toEqual(uris);
  },
);

test.each([
  [`Title\nimsi,ki,opc\n\n1.01E+12,${K},${OPC}`, /^row 4, column imsi: .*a spreadsheet has rounded it to 1.01E\+12/],
  [`imsi;ki;opc\n1,01E+12;${K};${OPC}`, /^row 2, column imsi: .*rounded/],
  [`#\n#\n${srsran().replace(IMSI, '1010000000001')}`, /^row 3, column IMSI: .*dropped its leading zeros/],
  [open5gs(1, { imsi: 1010000000001 }), /^entry 1, imsi: .*dropped its leading zeros/],
  [`${srsran('1', 'xor')}\n${srsran()}`, /^row 1, column Auth: .*only Milenage/],
  [`${srsran('1', 'milenage')}\n${srsran()}`, /^row 1, column Auth/],
  [srsran('1.2E+11'), /^row 1, column SQN/],
  [srsran().replace(K, 'hunter2'), /^row 1, column Key: expected 32 hexadecimal digits/],
  [`imsi,ki,opc\n${IMSI},,${OPC}`, /^row 2, column k: expected 32/],
  [`${open5gs(1)}\n{"k": hunter2}`, /^entry 2: expected JSON/],
  [`- imsi: ${IMSI}\n  password: "hunter2\n- a`, /^line \d: expected YAML/],
  ['- password: *hunter2', /an alias has no anchor/],
])('refusal %# names the place and the cause, and no secret', (text, message) => {
  expect(() => readSubscriberFile(text)).toThrow(message);
  expect(() => readSubscriberFile(text)).not.toThrow(/hunter2|00112233/);
});

test('a damaged file is read, or refused with a SubscriberError', () => {
  const survives = (bytes) => {
    try {
      readSubscriberFile(String(bytes));
    } catch (error) {
      expect(error).toBeInstanceOf(SubscriberError);
    }
  };
  fc.assert(fc.property(damaged(FILES.map(([, bytes]) => ({ bytes }))), survives), seeded(4180, 500));
});

describe('an injection file', () => {
  test('of the demo subscribers has the rows that come with the SIPp scenarios', () => {
    const shipped = (name) => readFileSync(new URL(`../../../sipp/${name}-users.csv`, import.meta.url), 'utf8');
    const { content } = writeInjectionFile(DEMO_SUBSCRIBERS, 'ims.mnc001.mcc001.3gppnetwork.org');
    expect(content).toBe(shipped('digest') + shipped('aka').replace('SEQUENTIAL\n', ''));
  });

  test('leaves out, and counts, those whom SIPp could not register', () => {
    const passwords = ['a b', 'a;b', 'a]', 'a\nb'].map((password) => ({ imsi: IMSI, password }));
    const file = writeInjectionFile([...passwords, SIM, { imsi: IMSI, k: K, op: OPC }], 'x');
    expect([file.content, [...file.leftOut.values()]]).toEqual(['SEQUENTIAL\n', [4, 1, 1]]);
  });
});
