import { parseMessage, randomId, SipRequest } from '@reims/sip';

export function request(method, uri = 'sip:bob@example.com', headers = {}, body = '') {
  const parties = { From: '<sip:alice@example.com>;tag=a1', To: '<sip:bob@example.com>' };
  return SipRequest.create(method, uri, { ...parties, ...headers }, body);
}

export const via = (sentBy = 'a.example.com', transport = 'UDP') =>
  `SIP/2.0/${transport} ${sentBy};branch=z9hG4bK${randomId()}`;

/** The text of a valid request, with further header lines as they are given. */
export const requestText = (lines = [], body = '') =>
  [
    'MESSAGE sip:bob@example.com SIP/2.0',
    'Via: SIP/2.0/UDP a.example.com;branch=z9hG4bK1',
    'From: <sip:alice@example.com>;tag=a1',
    'To: <sip:bob@example.com>',
    'Call-ID: c1',
    'CSeq: 1 MESSAGE',
    ...lines,
    '',
    body,
  ].join('\r\n');

export const parsed = (lines, body) => parseMessage(requestText(lines, body));

/** The status of a response, or the method of a request. */
export const kind = (message) => message.status ?? message.method;
