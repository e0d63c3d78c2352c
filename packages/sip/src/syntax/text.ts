/**
 * Messages are held as Latin-1 strings, one character for each octet, so that any bytes pass through unchanged.
 * `toOctets` and `fromOctets` convert at the edge, where text is read or written by a person.
 */
export const toOctets = (text: string): string => Buffer.from(text).toString('latin1');
export const fromOctets = (octets: string): string => Buffer.from(octets, 'latin1').toString();

/** A V8 substring keeps its whole message alive. Pass whatever outlives a transaction through this. */
export const detach = (octets: string): string => Buffer.from(octets, 'latin1').toString('latin1');

/** A fault in a received message, with the status that answers it. */
export class SipSyntaxError extends Error {
  constructor(
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

export const TOKEN = /^[\w.!%*+`'~-]+$/;

const QUOTE = 34;
const BACKSLASH = 92;
const LESS = 60;

const isBlank = (code: number): boolean => code === 32 || code === 9;

/** A slice without spaces and tabs at its ends. `trim` would also take 0xA0, the last octet of a letter such as à. */
export function trimmed(text: string, from = 0, to = text.length): string {
  while (from < to && isBlank(text.charCodeAt(from))) from++;
  while (to > from && isBlank(text.charCodeAt(to - 1))) to--;
  return text.slice(from, to);
}

/** The index of the quote that closes the one at `open`. */
export function closingQuote(text: string, open: number): number {
  for (let at = open + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) return at;
    if (code === BACKSLASH) at++;
  }
  throw new SipSyntaxError('a quoted string is not closed');
}

/** The index of the next separator outside quotes and angle brackets, or the text's length. */
export function nextSeparator(text: string, separator: ',' | ';', from = 0): number {
  if (!text.includes(separator, from)) return text.length;
  const wanted = separator.charCodeAt(0);
  for (let at = from; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === wanted) return at;
    if (code === QUOTE) at = closingQuote(text, at);
    else if (code === LESS) {
      at = text.indexOf('>', at);
      if (at < 0) throw new SipSyntaxError('an angle bracket is not closed');
    }
  }
  return text.length;
}

export function splitList(text: string, separator: ',' | ';' = ','): string[] {
  const items: string[] = [];
  for (let from = 0; text !== '' && from <= text.length; ) {
    const end = nextSeparator(text, separator, from);
    items.push(trimmed(text, from, end));
    from = end + 1;
  }
  return items;
}

/** Makes any text a quoted string. Line breaks can't be escaped (RFC 3261 25.1), so they become spaces. */
export const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&').replace(/[\r\n]/g, ' ')}"`;

export const unquote = (text: string): string =>
  text.startsWith('"') ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text;

/** Names are in lower case. Values are as written, quotes included; a flag has the empty string. */
export type Params = Map<string, string>;

/** Parses `a=1;b`, with no leading separator. */
export function parseParams(text: string, separator: ',' | ';' = ';'): Params {
  const params: Params = new Map();
  for (const item of splitList(text, separator)) {
    const equals = item.indexOf('=');
    const name = (equals < 0 ? item : item.slice(0, equals).trimEnd()).toLowerCase();
    if (name === '') throw new SipSyntaxError('a parameter has no name');
    const value = equals < 0 ? '' : trimmed(item, equals + 1);
    if (value.charCodeAt(0) === QUOTE && closingQuote(value, 0) !== value.length - 1) {
      throw new SipSyntaxError('stray text follows a quoted string');
    }
    params.set(name, value);
  }
  return params;
}

export function formatParams(params: ReadonlyMap<string, string>): string {
  let text = '';
  for (const [name, value] of params) text += value === '' ? `;${name}` : `;${name}=${value}`;
  return text;
}

/** A count of seconds, capped as RFC 3261 20.19 asks. Undefined if it is absent or not a number. */
export function parseSeconds(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Math.min(Number(text), 2 ** 32 - 1) : undefined;
}
