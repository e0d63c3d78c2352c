import { TAGGED_ADDRESS } from './plain.ts';
import { closingQuote, formatParams, type Params, parseParams, SipSyntaxError, trimmed } from './text.ts';

/** The value of From, To, Contact, Route, Path and their kin. */
export interface NameAddr {
  /** As written, quotes included. Empty if there is none. */
  readonly display: string;
  readonly uri: string;
  readonly params: Params;
}

const UNQUOTED_DISPLAY = /^[\w.!%*+`'~\s\x80-\xff-]*$/;

export function parseNameAddr(text: string): NameAddr {
  const quoted = text.startsWith('"') ? closingQuote(text, 0) + 1 : 0;
  const open = text.indexOf('<', quoted);
  const semicolon = text.indexOf(';', quoted);
  if (quoted === 0 && (open < 0 || (semicolon >= 0 && semicolon < open))) {
    // RFC 3261 20.10: without brackets, every parameter belongs to the header.
    const uri = semicolon < 0 ? text : text.slice(0, semicolon).trimEnd();
    if (uri.includes('?')) throw new SipSyntaxError('a URI with headers needs angle brackets');
    return { display: '', uri, params: trailingParams(text.slice(uri.length)) };
  }
  const close = text.indexOf('>', open);
  if (open < 0 || close < 0) throw new SipSyntaxError('an address lacks an angle bracket');
  if (open > 0 && !UNQUOTED_DISPLAY.test(text.slice(quoted, open))) {
    throw new SipSyntaxError('a display name needs quotes');
  }
  const display = trimmed(text, 0, open);
  return { display, uri: text.slice(open + 1, close), params: trailingParams(text.slice(close + 1)) };
}

export function tagOf(address: string): string | undefined {
  const plain = TAGGED_ADDRESS.exec(address);
  return plain ? plain[1] : parseNameAddr(address).params.get('tag');
}

/** The URI of an address. */
export function uriOf(address: string): string {
  const bare = address.charCodeAt(0) === 60 && address.indexOf('>') === address.length - 1;
  return bare ? address.slice(1, -1) : parseNameAddr(address).uri;
}

function trailingParams(text: string): Params {
  const rest = text.trimStart();
  if (rest !== '' && !rest.startsWith(';')) throw new SipSyntaxError('stray text follows an address');
  return parseParams(rest.slice(1));
}

export function formatNameAddr({ display, uri, params }: NameAddr): string {
  return `${display === '' ? '' : `${display} `}<${uri}>${formatParams(params)}`;
}
