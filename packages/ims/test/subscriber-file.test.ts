import { completeSubscriber, readSubscriberFile, SubscriberError, writeSubscriberCsv } from '@reims/ims';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';

const K = '00112233445566778899aabbccddeeff';
const IMSI = '001010000000001';
const complete = (text: string) => readSubscriberFile(text).map((entry) => completeSubscriber(entry, 'x'));
const setsOf = (text: string) =>
  complete(text).map(({ sets }) => sets.map(({ identities }) => identities.map(({ uri }) => uri)));

test('a row gets the default identities', () => {
  const identities = [{ uri: 'sip:+1555@x' }, { uri: 'tel:+1555' }, { uri: `sip:${IMSI}@x` }];
  expect(complete(`imsi,msisdn,password\n${IMSI},1555,p`)).toEqual([
    { imsi: IMSI, msisdn: '1555', password: 'p', impi: `${IMSI}@x`, sets: [{ identities }] },
  ]);
});

test('an impu comes first in the default set', () => {
  expect(setsOf(`imsi,msisdn,password,impu\n${IMSI},1555,p,SIP:Al@X tel:+1555`)).toEqual([
    [['sip:Al@x', 'tel:+1555', 'sip:+1555@x', `sip:${IMSI}@x`]],
  ]);
});

test('an impu that several rows give is shared, in a set of its own', () => {
  const text = 'impi,password,impu\na@x,p,sip:a@x sip:home@x tel:+1\nb@x,p,tel:+1 sip:home@x\nc@x,p,sip:c@x';
  expect(setsOf(text)).toEqual([[['sip:a@x'], ['sip:home@x', 'tel:+1']], [['sip:home@x', 'tel:+1']], [['sip:c@x']]]);
});

test.each([
  [
    'semicolons, capitals, spaces and blank rows',
    `\n IMSI ; Msisdn;K;OPc\r\n\r\n ${IMSI} ; +1 555 ;0x${K.toUpperCase()};${K}\r\n;;;\r\n`,
  ],
  ['tabs and a byte-order mark', `\uFEFFopc\tpassword\tk\tmsisdn\timsi\n${K}\t\t${K}\t1555\t${IMSI}`],
  ['quotes and a last column with no name', `"imsi","msisdn","k","opc",\n"${IMSI}","1555","${K}","${K}",`],
  ['JSON', JSON.stringify([{ imsi: IMSI, msisdn: '+1555', k: K, opc: K }])],
])('a file with %s is read', (_, text) => {
  expect(readSubscriberFile(text)).toEqual([{ imsi: IMSI, msisdn: '1555', k: K, opc: K }]);
});

test('an SQN is decimal, unless it has 0x or twelve digits', () => {
  const rows = ['32', '0x20', '000000000020'].map((sqn) => `${IMSI},${K},${K},${sqn}`);
  expect(complete(['imsi,k,op,sqn', ...rows].join('\n')).map(({ sqn }) => sqn)).toEqual([32, 32, 32]);
});

test.each([
  ['', 'the file is empty'],
  [`${IMSI},1555,hunter2`, 'row 1: expected a header row'],
  ['imsi,pasword\n', 'row 1, column 2: expected one of imsi'],
  ['imsi,IMSI\n', 'row 1, column 2: imsi is there twice'],
  ['imsi,password\n\n1.01E+12,hunter2', 'row 3, column imsi: expected 14 or 15 digits'],
  ['imsi,password\n1010000000001,hunter2', 'row 2, column imsi: expected 14 or 15 digits'],
  [`imsi,msisdn,password\n${IMSI},1.555E+10,hunter2`, 'row 2, column msisdn: expected up to 15 digits'],
  [`imsi,password\n${IMSI},`, 'row 2, column password: expected a password, or k'],
  [`imsi,password\n${IMSI},a,hunter2`, 'row 2, column 3: the header names no such column'],
  [`imsi,password\n${IMSI},"hunter2`, 'row 2: a double quote is misplaced'],
  [`imsi,password\n${IMSI},hunter2"x`, 'row 2: a double quote is misplaced'],
  [`imsi,k,op\n${IMSI},hunter2,${K}`, 'row 2, column k: expected 32 hexadecimal digits'],
  [`imsi,k\n${IMSI},${K}`, 'row 2, column opc: expected exactly one of op and opc'],
  [`imsi,k,op,password\n${IMSI},${K},${K},hunter2`, 'row 2, column k: expected a password or k, not both'],
  [`imsi,k,op,sqn\n${IMSI},${K},${K},ff`, 'row 2, column sqn: expected a decimal number'],
  [`imsi,password,impu\n${IMSI},hunter2,alice`, 'row 2, column impu.0: expected a sip: or tel: URI'],
  [`imsi,password,sets\n${IMSI},p,hunter2`, 'row 2, column sets: expected JSON'],
  ['[{"password": hunter2}]', 'the file: expected JSON'],
  ['{}', 'expected an array'],
  [`[{"imsi": 1010000000001, "password": "hunter2"}]`, 'entry 1, imsi: expected string'],
])('%j is refused with "%s", and no secret', (text, message) => {
  const read = () => readSubscriberFile(text);
  expect(read).toThrow(SubscriberError);
  expect(read).toThrow(message);
  expect(read).not.toThrow(/hunter2|00112233/);
});

test('any password survives CSV, and none is written as a formula', () => {
  const unit = fc.constantFrom(...'aü =+-@\'",;\t\r\n\u00a0');
  const survives = (password: string) => {
    const entries = [{ imsi: IMSI, password }];
    const csv = writeSubscriberCsv(entries);
    expect(readSubscriberFile(csv)).toEqual(entries);
    expect(csv).not.toMatch(new RegExp(`${IMSI},,"?[=+@-]`));
  };
  fc.assert(fc.property(fc.string({ unit, minLength: 1 }), survives), seeded(4180, 500));
});
