import { MAR } from '@reims/ims';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { junitOf } from '../src/junit.ts';
import { reportOf } from '../src/ladder/report.ts';
import { decision, exchange, kill, MAR_REQUEST, sip, timeline } from './samples.ts';

const MARKUP = '<img src=x onerror="alert(1)">';
const RESULT = {
  id: 'x',
  title: 'A title',
  clause: '4',
  verdict: 'passed',
  restoration: true,
  startedAt: '',
  durationMs: 1,
  outages: [],
  steps: [],
};
const FAILED = {
  ...RESULT,
  verdict: 'failed',
  outages: [{ node: 'scscf1', durationMs: null }],
  failure: { kind: 'service', step: 'Bob calls', reason: `${MARKUP}\u0000` },
};
const rowsOf = (report: string) => [...report.matchAll(/<details class="([^"]*)">/g)].map(([, classes]) => classes);

test('text from the wire, from a node and from a failure stays text', () => {
  const records = [
    sip('pcscf1', 'bob', `SIP/2.0 480 ${MARKUP}`, { method: 'INVITE', body: `</pre>${MARKUP}` }),
    decision(MARKUP),
  ];
  const report = reportOf(FAILED, timeline(records));
  expect(report).not.toMatch(/<img|<script|https?:/);
  expect(report.match(/&#60;img/g)).toHaveLength(5);
});

test('keys, RES and password hashes are masked', () => {
  const key = (byte: number) => Buffer.alloc(16, byte);
  const items = [
    { authorization: key(0xa1), ck: key(0xa2), ik: key(0xa3), digest: { realm: 'r', qop: 'auth', ha1: 'a4a4a4a4' } },
  ];
  const headers = {
    'WWW-Authenticate': 'Digest nonce="visible", ck="a5a5a5a5",\r\n IK=a6a6a6a6',
    authorization: 'Digest response="a7a7a7a7"',
    'Authentication-Info': 'rspauth="a8a8a8a8"',
  };
  const records = [
    ...exchange(MAR, MAR_REQUEST, { result: 'SUCCESS', items }),
    sip('scscf1', 'pcscf1', 'SIP/2.0 401 Unauthorized', { headers }),
  ];
  const report = reportOf(RESULT, timeline(records));
  expect(report).not.toMatch(/(a\d)\1\1\1/);
  expect(report.match(/\(masked\)/g)).toHaveLength(8);
  expect(report).toContain('visible');
});

test("a probe between nodes is routine, and a user's OPTIONS is not", () => {
  const options = (from, To) => sip(from, 'scscf1', 'OPTIONS sip:x SIP/2.0', { headers: { To } });
  const records = [
    options('pcscf1', '<sip:scscf1>'),
    options('pcscf1', '<sip:carol@ims.example>'),
    options('bob', '<sip:scscf1>'),
  ];
  expect(rowsOf(reportOf(RESULT, timeline(records)))).toEqual(['message sip routine', 'message sip', 'message sip']);
});

test('a fault is marked, and a message to the dead node is drawn as lost', () => {
  const before = sip('pcscf1', 'scscf1', 'BYE sip:x SIP/2.0');
  const fault = kill('scscf1');
  const report = reportOf(FAILED, timeline([before, sip('pcscf1', 'scscf1', 'BYE sip:x SIP/2.0')], [fault]));
  expect(report).toMatch(/Not restored.*Missed step: Bob calls.*class="arrow".*scscf1 killed.*class="arrow lost"/s);
});

test('bytes that are no message are still drawn', () => {
  const junk = (protocol, bytes) => ({ ...sip('bob', 'pcscf1', 'X'), protocol, bytes });
  const records = ['sip', 'diameter'].flatMap((protocol) =>
    [0, 3, 64].map((length) => junk(protocol, Buffer.alloc(length, 0xff))),
  );
  expect(rowsOf(reportOf(RESULT, timeline(records)))).toHaveLength(6);
});

test('the JUnit file is well formed, and tells a failure from an error', () => {
  const xml = junitOf([RESULT, FAILED, { ...FAILED, verdict: 'error' }]);
  expect(XMLValidator.validate(xml)).toBe(true);
  const { testsuite } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', htmlEntities: true }).parse(
    xml,
  ).testsuites;
  expect(testsuite).toMatchObject({ tests: '3', failures: '1', errors: '1' });
  expect(testsuite.testcase.map((each) => (each.failure ?? each.error)?.['#text'])).toEqual([
    undefined,
    ...Array(2).fill(`Bob calls: ${MARKUP}\ufffd`),
  ]);
});
