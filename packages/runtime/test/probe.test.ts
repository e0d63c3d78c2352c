import { expect, test } from 'vitest';
import { isProbe } from '../src/index.ts';

test.each([
  ['To: <sip:scscf1.lab>\r\nCSeq: 1 OPTIONS', true],
  ['t: <sip:bob@lab>\r\nCSeq: 1 OPTIONS', false],
  ['To: <tel:+1>\r\nCSeq: 1 OPTIONS', false],
  ['To: <sip:scscf1.lab>\r\nCSeq: 1 NOTIFY\r\n\r\nCSeq: 1 OPTIONS', false],
])('whether %j is a probe: %s', (headers, verdict) => {
  expect(isProbe(`SIP/2.0 200 OK\r\n${headers}\r\n`)).toBe(verdict);
});
