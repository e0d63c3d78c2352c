import { encodeRequest } from '@reims/diameter';
import { MAR } from '@reims/ims';
import { expect, test } from 'vitest';
import { read } from '../src/wire/readers.ts';
import { MAR_REQUEST, sip, timeline } from './samples.ts';

const SECRET = 'c2VjcmV0S2V5';
const envelope = { originHost: 'a', originRealm: 'r', hopByHop: 1, endToEnd: 1, sessionId: 's', destinationRealm: 'r' };
const textOf = (record) => read(timeline([record]).entries[0]).text;

test.each([
  ['an SDES key', {}, `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${SECRET}|2^20;inline:${SECRET}\r\n`],
  ['an SDP key field', {}, `v=0\r\nk=clear:${SECRET}\r\n`],
  ['MIKEY', {}, `a=key-mgmt:mikey ${SECRET}\r\n`],
  ['an ICE password', {}, `a=ice-pwd:${SECRET}\r\n`],
  ['a REGISTER inside a body', {}, `REGISTER sip:x SIP/2.0\r\nAuthorization: Digest response="${SECRET}"\r\n`],
  ['Basic credentials', { 'Proxy-Authorization': `Basic ${SECRET}` }, ''],
  ['a bearer token', { Authorization: `bearer ${SECRET}` }, ''],
  ['the password of a URI', { Contact: `<sip:bob:${SECRET}@127.0.0.1:5060>` }, ''],
])('%s is masked', (_, headers, body) => {
  const text = textOf(sip('bob', 'pcscf1', 'INVITE sip:x SIP/2.0', { headers, body }));
  expect(text).toContain('(masked)');
  expect(text).not.toContain(SECRET);
});

test('a port is not taken for a password', () => {
  const Route = '<sip:127.0.10.11:5060;lr>,<sip:[2001:db8::1]:5060>,<sip:orig@scscf1:5060>';
  expect(textOf(sip('bob', 'pcscf1', 'INVITE sip:x SIP/2.0', { headers: { Route } }))).toContain(Route);
});

test('an AVP that is not known, as KASME is not on Cx, shows only its length', () => {
  const kasme = Buffer.concat([Buffer.from('000005aac000002c000028af', 'hex'), Buffer.alloc(32, 0xab)]);
  const bytes = Buffer.concat([encodeRequest(MAR, MAR_REQUEST, envelope), kasme]);
  bytes.writeUIntBE(bytes.length, 1, 3);
  const text = textOf({ ...sip('scscf1', 'hss1', 'X'), protocol: 'diameter', bytes });
  expect(text).toContain('AVP 10415:1450: 32 bytes');
});

test('a password in a text AVP is masked', () => {
  const bytes = encodeRequest(MAR, { ...MAR_REQUEST, impu: `sip:bob:${SECRET}@ims.example` }, envelope);
  expect(textOf({ ...sip('scscf1', 'hss1', 'X'), protocol: 'diameter', bytes })).toContain('sip:bob:(masked)@ims');
});
