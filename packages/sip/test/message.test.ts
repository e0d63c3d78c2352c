import {
  fromOctets,
  MAX_HEADERS,
  parseMessage,
  SipResponse,
  SipSyntaxError,
  toOctets,
  validateRequest,
} from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { parsed, request, requestText, via } from './support/messages.ts';

describe('the parser', () => {
  test('gives back the bytes that it was given', () => {
    const text = requestText(['x-ODD :  a  b', 'm: <sip:a@h>,<sip:b@h>', 'Content-Length: 6'], '\0\xff\r\n\r\n');
    expect(parseMessage(text).toString()).toBe(text);
  });

  test('unfolds lines, and knows compact names in any case', () => {
    const message = parsed(['S: one', '\t two', 'K: path,', ' 100rel', 'supported: gruu', 'L:', ' 2'], 'hi there');
    expect(message.get('Subject')).toBe('one two');
    expect(message.list('Supported')).toEqual(['path', '100rel', 'gruu']);
    expect(message.body).toBe('hi');
  });

  test('keeps a last letter whose UTF-8 ends in 0xA0', () => {
    const message = parsed([toOctets('Subject: voilà ')]);
    const values = [message.get('s'), message.first('s'), ...message.list('s'), message.shift('s')];
    expect(values.map(fromOctets)).toEqual(Array(4).fill('voilà'));
  });

  test('takes the rest of a datagram for the body when no length is given', () => {
    expect(parseMessage(`\r\n${requestText([], 'rest')}`).body).toBe('rest');
  });

  test.each([
    [['Content-Length: 9'], 'shorter'],
    [['Content-Length: -1'], 'malformed'],
    [['Content-Length: x: 0'], 'malformed'],
    [['Content-Length: 0', 'l: 0'], 'repeated'],
    [['Subject: a\nRoute: <sip:h>'], 'CRLF'],
    [['Subject: a\rRoute: <sip:h>'], 'CRLF'],
    [['no colon'], 'no valid name'],
    [Array(MAX_HEADERS).fill('X: 1'), 'more than 256'],
  ])('names the fault of case %#', (lines, cause) => expect(() => parsed(lines)).toThrow(cause));
});

describe('the validator', () => {
  test.each([
    [{ To: undefined }, 'To is missing'],
    [{ 'Call-ID': ['a', 'b'] }, 'Call-ID is repeated'],
    [{ CSeq: '1 BYE' }, 'another method'],
    [{ CSeq: '2147483648 INVITE' }, 'out of range'],
    [{ 'Max-Forwards': '256' }, 'Max-Forwards'],
    [{ Via: [via(), 'SIP/2.0/UDP'] }, 'Via is malformed'],
    [{ Route: '*' }, 'URI is malformed'],
    [{ Route: Array(257).fill('<sip:h;lr>').join() }, 'more than 256 values'],
  ])('names the fault of case %#', (headers, cause) => {
    expect(() => validateRequest(request('INVITE', 'tel:+1', { Via: via(), ...headers }))).toThrow(cause);
  });

  test.each(['sips:bob@h', 'mailto:bob@h'])('answers %s with 416', (uri) => {
    expect(() => validateRequest(request('INVITE', uri))).toThrow(expect.objectContaining({ status: 416 }));
  });
});

describe('editing', () => {
  test('keeps the order of a list that spans lines', () => {
    const message = parsed(['Route: <sip:a>, <sip:b>', 'Route: <sip:c>']);
    const copy = message.clone();
    expect(message.shift('Route')).toBe('<sip:a>');
    expect(message.prepend('Route', '<sip:z>').list('Route')).toEqual(['<sip:z>', '<sip:b>', '<sip:c>']);
    expect(message.set('route', '<sip:y>').list('Route')).toEqual(['<sip:y>']);
    expect(message.remove('ROUTE').has('Route')).toBe(false);
    expect(copy.list('Route')).toHaveLength(3);
  });

  test.each(['a\r\nX: 1', 'a\nX: 1', 'a\u010d\u010aX: 1'])('lets %j start no new header', (text) => {
    const message = parsed();
    for (const edit of ['append', 'prepend', 'set']) {
      expect(() => message[edit]('To', text)).toThrow(SipSyntaxError);
      expect(() => message[edit](text, '1')).toThrow(SipSyntaxError);
    }
    expect(message.toString()).toBe(parsed().toString());
    expect(() => request('INVITE', text).toString()).toThrow(SipSyntaxError);
    expect(() => new SipResponse(200, text).toString()).toThrow(SipSyntaxError);
  });
});

describe('a response', () => {
  test('echoes the five headers, and a 100 has Timestamp but no tag', () => {
    const trying = parsed(['Timestamp: 54', 'Subject: x']).response(100);
    expect(trying.entries().map(([name]) => name)).toEqual(['Via', 'From', 'To', 'Call-ID', 'CSeq', 'Timestamp']);
    expect(trying.toTag).toBeUndefined();
  });

  test('has the tag of the earlier responses to its request', () => {
    const [first, second] = [parsed(), parsed()];
    expect(first.response(180).toTag).toBe(first.response(486).toTag);
    expect([second.response(180, { tag: 'b' }).toTag, second.response(487).toTag]).toEqual(['b', 'b']);
  });

  test.each([
    ['<sip:b@h>;TAG=x', '<sip:b@h>;TAG=x'],
    ['<sip:b@h;tag=x>', '<sip:b@h;tag=x>;tag=new'],
  ])('to %s has To %s', (To, expected) => {
    expect(request('BYE', 'sip:h', { To }).response(200, { tag: 'new' }).get('To')).toBe(expected);
  });
});

test('a CANCEL has the top Via, the routes and the sequence number of its INVITE', () => {
  const invite = request('INVITE', 'sip:h', { Via: [via(), via()], Route: '<sip:p;lr>', CSeq: '7 INVITE' }, 'sdp');
  const cancel = invite.companion('CANCEL');
  expect(cancel.list('Via')).toEqual([invite.first('Via')]);
  expect([cancel.get('Route'), cancel.get('CSeq'), cancel.callId, cancel.body]).toEqual([
    '<sip:p;lr>',
    '7 CANCEL',
    invite.callId,
    '',
  ]);
});
