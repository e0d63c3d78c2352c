import { parseNameAddr } from '../syntax/name-addr.ts';
import { PLAIN_ADDRESS, PLAIN_ADDRESSES, PLAIN_URI, PLAIN_VIAS } from '../syntax/plain.ts';
import { SipSyntaxError } from '../syntax/text.ts';
import { isSipUri, parseUri } from '../syntax/uri.ts';
import { parseVia } from '../syntax/via.ts';
import type { SipMessage } from './message.ts';
import { MAX_HEADERS } from './parse.ts';
import type { SipRequest } from './request.ts';

const REQUIRED = ['From', 'To', 'Call-ID', 'CSeq'];
const ADDRESS_LISTS = ['Contact', 'Route', 'Record-Route'];

/** RFC 3261 8.2 and 16.3: what must hold before anything is done with a request, or it is passed on. */
export function validateRequest(request: SipRequest, overTls = false): void {
  validateHeaders(request);
  if (request.cseq.method !== request.method) throw new SipSyntaxError("CSeq names another method than the request's");
  const hops = request.getAll('Max-Forwards');
  if (hops.length > 1 || hops.some((value) => !/^\d+$/.test(value) || Number(value) > 255)) {
    throw new SipSyntaxError('Max-Forwards is malformed or repeated');
  }
  if (PLAIN_URI.test(request.uri)) return;
  const uri = parseUri(request.uri);
  // Within a dialog the target is the other end's Contact, which the sender did not choose.
  if (uri.scheme === 'sips' && !overTls && !request.inDialog)
    throw new SipSyntaxError('a sips: Request-URI must come over TLS', 416);
  if (!isSipUri(uri) && uri.scheme !== 'tel')
    throw new SipSyntaxError('the Request-URI must be sip:, sips: or tel:', 416);
  if (isSipUri(uri) && uri.headers !== undefined) throw new SipSyntaxError('the Request-URI has headers');
}

function boundedList(message: SipMessage, name: string): string[] {
  const items = message.list(name);
  if (items.length > MAX_HEADERS) throw new SipSyntaxError(`${name} has more than ${MAX_HEADERS} values`);
  return items;
}

export function validateHeaders(message: SipMessage): void {
  if (!isPlain(message)) validateAnyHeaders(message);
}

/** So few that no list of plain lines can be over its bound. */
const MAX_PLAIN_LINES = 8;

/** Whether all that is checked is there once, in the usual spelling. */
function isPlain(message: SipMessage): boolean {
  if (!PLAIN_ADDRESS.test(message.sole('From') ?? '') || !PLAIN_ADDRESS.test(message.sole('To') ?? '')) return false;
  if (!message.sole('Call-ID') || !message.sole('CSeq') || !allMatch(message.getAll('Via'), PLAIN_VIAS)) return false;
  return ADDRESS_LISTS.every((name) => allMatch(message.getAll(name), PLAIN_ADDRESSES));
}

const allMatch = (values: string[], pattern: RegExp): boolean =>
  values.length <= MAX_PLAIN_LINES && values.every((value) => pattern.test(value));

export function validateAnyHeaders(message: SipMessage): void {
  for (const name of REQUIRED) {
    const values = message.getAll(name);
    if (values.length > 1) throw new SipSyntaxError(`${name} is repeated`);
    if (!values[0]) throw new SipSyntaxError(`${name} is missing`);
  }
  for (const via of boundedList(message, 'Via')) parseVia(via);
  parseUri(message.from.uri);
  parseUri(message.to.uri);
  for (const name of ADDRESS_LISTS) {
    for (const item of boundedList(message, name))
      if (item !== '*' || name !== 'Contact') parseUri(parseNameAddr(item).uri);
  }
}
