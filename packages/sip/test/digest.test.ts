import { answerChallenge, digestHa1, digestResponse, formatDigest, parseDigest, verifyDigest } from '@reims/sip';
import independent from 'sip/digest.js';
import { expect, test } from 'vitest';

// RFC 2617 3.5.
const example = () =>
  parseDigest(
    'Digest username="Mufasa", realm="testrealm@host.com", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093", ' +
      'uri="/dir/index.html", qop=auth, nc=00000001, cnonce="0a4f113b", response="6629fae49393a05397450978507c4ef1"',
  );
const ha1 = digestHa1('Mufasa', 'testrealm@host.com', 'Circle Of Life');

test("RFC 2617's example has the response that it prints", () => {
  expect(digestResponse(ha1, 'GET', example())).toBe('6629fae49393a05397450978507c4ef1');
  expect(verifyDigest(ha1, 'GET', example())).toBe(true);
});

test.each(['nonce', 'uri', 'nc', 'cnonce', 'qop', 'response'])('credentials with another %s fail', (name) => {
  expect(verifyDigest(ha1, 'GET', example().set(name, ''))).toBe(false);
});

test.each([undefined, 'auth', 'auth-int'])('with qop %s the response is that of the sip package', (qop) => {
  const credentials = example().set('qop', qop ?? '');
  const theirs = independent.calculateDigest({
    ...Object.fromEntries(credentials),
    ha1,
    method: 'INVITE',
    qop,
    entity: 'v=0',
  });
  expect(digestResponse(ha1, 'INVITE', credentials, 'v=0')).toBe(theirs);
});

test('an answer picks qop auth, echoes opaque, and quotes what RFC 3261 25.1 quotes', () => {
  const challenge = parseDigest('digest realm="a,\\"b", nonce="n", qop="auth-int, auth", opaque="", algorithm=MD5');
  const answer = { username: 'u', password: '\0\xff', method: 'REGISTER', uri: 'sip:h', count: 26 };
  const header = formatDigest('credentials', answerChallenge(challenge, answer));
  expect(header).toContain('realm="a,\\"b", nonce="n", algorithm=MD5, opaque="", qop=auth, nc=0000001a');
  expect(verifyDigest(digestHa1('u', 'a,"b', '\0\xff'), 'REGISTER', parseDigest(header))).toBe(true);
  expect(
    formatDigest('challenge', [
      ['qop', 'auth'],
      ['stale', 'true'],
    ]),
  ).toBe('Digest qop="auth", stale=true');
});

test('another scheme is passed over, and an open quote is refused', () => {
  expect(parseDigest('Basic YTpi')).toBeUndefined();
  expect(() => parseDigest('Digest username="bob')).toThrow('not closed');
});
