import {
  formatNameAddr,
  formatUri,
  formatVia,
  parseNameAddr,
  parseSeconds,
  parseUri,
  parseVia,
  quote,
  SipSyntaxError,
  sameUri,
  splitList,
  toOctets,
  unquote,
  withUriParam,
} from '@reims/sip';
import { describe, expect, test } from 'vitest';

const params = (values = {}) => new Map(Object.entries(values));

describe('a URI', () => {
  test.each([
    ['sip:EXAMPLE.com', { user: undefined, host: 'example.com', port: undefined, params: params() }],
    [
      'SIPS:a:pw@h:5061;LR;x=Y?s=1',
      { scheme: 'sips', user: 'a:pw', port: 5061, params: params({ lr: '', x: 'Y' }), headers: 's=1' },
    ],
    [
      'sip:+1;isub=2?x@h;user=phone',
      { user: '+1;isub=2?x', host: 'h', params: params({ user: 'phone' }), headers: undefined },
    ],
    ['sip:a@[2001:DB8:0:0::1]:5070;lr', { host: '2001:db8::1', port: 5070 }],
    ['tel:+1-(201)-555.0123;ext=7', { scheme: 'tel', number: '+12015550123', params: params({ ext: '7' }) }],
    ['tel:*21%23;phone-context=example.com', { number: '*21%23' }],
    ['urn:service:sos', { scheme: 'other', text: 'urn:service:sos' }],
  ])('%s parses, and again once it is written', (text, parts) => {
    expect(parseUri(text)).toMatchObject(parts);
    expect(parseUri(formatUri(parseUri(text)))).toEqual(parseUri(text));
  });

  test.each([
    '',
    'bob',
    'sip:',
    'sip:@h',
    'sip:a@',
    'sip:a b@h',
    'sip:h:0',
    'sip:h:65536',
    'sip:::1',
    'sip:[1:2]',
    'sip:a@b@c',
    'sip:h;;lr',
    'sip:h\r\nX:1',
    'sip:h>',
    'tel:+',
    'tel:+12x',
  ])('%j is refused', (text) => expect(() => parseUri(text)).toThrow(SipSyntaxError));

  test('gains and loses a parameter', () => {
    expect(withUriParam('sip:a@[::1];lr', 'orig', '')).toBe('sip:a@[::1];lr;orig');
    expect(withUriParam('sip:a@h;lr;orig', 'orig', undefined)).toBe('sip:a@h;lr');
  });
});

describe('URI comparison (RFC 3261 19.1.4, RFC 3966 4, RFC 5954 4.2)', () => {
  test.each([
    ['sip:%61lice@atlanta.com;transport=TCP', 'sip:alice@AtLanTa.CoM;Transport=tcp', true],
    ['sip:carol@chicago.com', 'sip:carol@chicago.com;newparam=5', true],
    ['sip:carol@chicago.com;security=on', 'sip:carol@chicago.com;newparam=5', true],
    ['sip:h;transport=tcp;method=REGISTER?to=sip:bob%40h', 'sip:h;method=REGISTER;transport=tcp?to=sip:bob%40h', true],
    ['sip:a@h?subject=x%20y&priority=urgent', 'sip:a@h?priority=urgent&Subject=x%20y', true],
    ['sip:a%3bb@h', 'sip:a%3Bb@h', true],
    ['sip:h;%75ser=phone', 'sip:h;user=phone', true],
    ['sip:a@[2001:db8::9:1]', 'sip:a@[2001:db8:0::9:01]', true],
    ['tel:+1-201-555-0123', 'tel:+12015550123', true],
    ['SIP:ALICE@AtLanTa.CoM', 'sip:alice@AtLanTa.CoM', false],
    ['sip:bob@h', 'sips:bob@h', false],
    ['sip:bob@h', 'sip:bob@h:5060', false],
    ['sip:bob@h', 'sip:bob@h;transport=udp', false],
    ['sip:bob@h', 'sip:bob@h;maddr=192.0.2.1', false],
    ['sip:bob@h', 'sip:bob@h?Subject=next', false],
    ['sip:bob@h;security=on', 'sip:bob@h;security=off', false],
    ['sip:a%3Bb@h', 'sip:a;b@h', false],
    ['tel:+123', 'tel:+123;ext=1', false],
    ['tel:+123', 'sip:+123@h;user=phone', false],
  ])('%s equals %s: %s', (a, b, same) => expect([sameUri(a, b), sameUri(b, a)]).toEqual([same, same]));
});

describe('an address', () => {
  test.each([
    ['sip:a@h;tag=1', '', 'sip:a@h', { tag: '1' }],
    ['<sip:a@h;lr> ; Tag = 1', '', 'sip:a@h;lr', { tag: '1' }],
    ['Al Ice<sip:a@h>', 'Al Ice', 'sip:a@h', {}],
    [
      '"a \\" <b>; c" <tel:+1>;+sip.instance="<urn:x;y>"',
      '"a \\" <b>; c"',
      'tel:+1',
      { '+sip.instance': '"<urn:x;y>"' },
    ],
    [toOctets('Voilà <sip:a@h>'), toOctets('Voilà'), 'sip:a@h', {}],
  ])('%s parses, and again once it is written', (text, display, uri, values) => {
    expect(parseNameAddr(text)).toEqual({ display, uri, params: params(values) });
    expect(parseNameAddr(formatNameAddr(parseNameAddr(text)))).toEqual(parseNameAddr(text));
  });

  test.each([
    '"a <sip:h>',
    '<sip:h',
    '"a" sip:h',
    'a, b <sip:h>',
    '<sip:h> x',
    'sip:h?x=1',
    '<sip:h>;x="open',
    '<sip:h>;x="a"b',
  ])('%s is refused', (text) => expect(() => parseNameAddr(text)).toThrow(SipSyntaxError));
});

test('a Via may have white space around each separator, and an IPv6 host', () => {
  const via = parseVia('SIP / 2.0 / tcp  [::1] : 5070 ; Branch = z9hG4bKx ;rport');
  expect(formatVia(via)).toBe('SIP/2.0/TCP [::1]:5070;branch=z9hG4bKx;rport');
});

test('a list is split only outside quotes and angle brackets', () => {
  expect(splitList('"a,b" <sip:c,d@h> ,\t<sip:e>')).toEqual(['"a,b" <sip:c,d@h>', '<sip:e>']);
});

test('quoted text stays one string on one line', () => {
  expect(quote('a"\\\r\nb')).toBe('"a\\"\\\\  b"');
  expect(unquote(quote('a"\\b'))).toBe('a"\\b');
});

test('a count of seconds is capped at 32 bits', () => {
  expect(['60', '9'.repeat(30), '-1', '1e3', undefined].map(parseSeconds)).toEqual([
    60,
    2 ** 32 - 1,
    undefined,
    undefined,
    undefined,
  ]);
});
