import { SipRequest } from '@reims/sip';
import { afterEach, expect, test, vi } from 'vitest';
import { RouteTokens } from '../src/index.ts';

const tokens = new RouteTokens('a secret');
const inAnHour = () => Date.now() + 3_600_000;
const token = tokens.issue('path', inAnHour(), ['flow', 'call'], ['192.0.2.1', '5060']);
afterEach(() => vi.useRealTimers());

test('another node with the same secret reads the facts, and one with another secret does not', () => {
  expect(new RouteTokens('a secret').read('path', token, ['flow', 'call'])).toEqual(['192.0.2.1', '5060']);
  expect(new RouteTokens('another').read('path', token, ['flow', 'call'])).toBeUndefined();
});

test('a token is refused if any character is changed, dropped or added', () => {
  for (let at = 0; at < token.length; at++) {
    for (const put of ['', token[at] === '1' ? '2' : '1', `${token[at]}~`, 'é'])
      expect(tokens.read('path', token.slice(0, at) + put + token.slice(at + 1), ['flow', 'call'])).toBeUndefined();
  }
  for (const junk of ['', '~', '0'.repeat(24)]) expect(tokens.read('path', junk, [])).toBeUndefined();
});

test('a token is good for its own kind, and for just what it is bound to', () => {
  expect(tokens.read('to-ue', token, ['flow', 'call'])).toBeUndefined();
  for (const bound of [['flow'], ['call', 'flow'], ['flow call'], ['flowc', 'all'], ['flow', 'call', '']])
    expect(tokens.read('path', token, bound)).toBeUndefined();
});

test('a token expires', () => {
  vi.setSystemTime(inAnHour() + 1000);
  expect(tokens.read('path', token, ['flow', 'call'])).toBeUndefined();
});

test("an S-CSCF's token is good in both directions of its dialog, and in no other", () => {
  const request = (callId, from, to) =>
    SipRequest.create('BYE', 'sip:b', { 'Call-ID': callId, From: `<sip:a>;tag=${from}`, To: `<sip:b>;tag=${to}` });
  const user = tokens.forDialog(request('call', 'caller', 'callee'), 60);
  const accepts = (...dialog) => tokens.isForDialog(user, request(...dialog));
  expect([accepts('call', 'caller', 'callee'), accepts('call', 'callee', 'caller')]).toEqual([true, true]);
  expect([accepts('other', 'caller', 'callee'), accepts('call', 'other', 'callee')]).toEqual([false, false]);
});
