import { isIPv6, SocketAddress } from 'node:net';
import { SIP_URI_PARTS } from './plain.ts';
import { formatParams, type Params, parseParams, SipSyntaxError } from './text.ts';

export interface HostPort {
  /** In lower case; an IPv6 address has no brackets, and is in its shortest form (RFC 5952). */
  readonly host: string;
  readonly port: number | undefined;
}

export interface SipUri extends HostPort {
  readonly scheme: 'sip' | 'sips';
  /** As written, with its escapes and any password. */
  readonly user: string | undefined;
  readonly params: Params;
  readonly headers: string | undefined;
}

/** RFC 3966. */
export interface TelUri {
  readonly scheme: 'tel';
  /** Without visual separators. A global number keeps its `+`. */
  readonly number: string;
  readonly params: Params;
}

export interface OtherUri {
  readonly scheme: 'other';
  readonly text: string;
}

export type Uri = SipUri | TelUri | OtherUri;

const ABSOLUTE_URI = /^[a-z][a-z\d+.-]*:[!#-;=?-~]+$/i;
const HOST_PORT = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?:\s*:\s*(\d{1,5}))?$/i;

const shortestIPv6 = (address: string): string => new SocketAddress({ address, family: 'ipv6' }).address;

export function parseHostPort(text: string): HostPort {
  const [, name, ipv6, digits] = HOST_PORT.exec(text) ?? [];
  const host = name ?? (ipv6 !== undefined && isIPv6(ipv6) ? shortestIPv6(ipv6) : undefined);
  const port = digits === undefined ? undefined : Number(digits);
  if (host === undefined) throw new SipSyntaxError('a host is malformed');
  if (port === 0 || (port ?? 0) > 65535) throw new SipSyntaxError('a port is out of range');
  return { host: host.toLowerCase(), port };
}

export function formatHostPort(host: string, port?: number): string {
  const name = host.includes(':') ? `[${host}]` : host;
  return port === undefined ? name : `${name}:${port}`;
}

export function parseUri(text: string): Uri {
  const plain = SIP_URI_PARTS.exec(text);
  if (!plain) return parseAnyUri(text);
  const written = plain[4] ?? '';
  return {
    scheme: 'sip',
    user: plain[1],
    host: plain[2] ?? '',
    port: plain[3] ? Number(plain[3]) : undefined,
    params: written === ';lr' ? new Map<string, string>().set('lr', '') : parseParams(written.slice(1)),
    headers: undefined,
  };
}

export function parseAnyUri(text: string): Uri {
  if (!ABSOLUTE_URI.test(text)) throw new SipSyntaxError('a URI is malformed');
  const colon = text.indexOf(':');
  const scheme = text.slice(0, colon).toLowerCase();
  if (scheme === 'tel') return parseTel(text.slice(colon + 1));
  if (scheme !== 'sip' && scheme !== 'sips') return { scheme: 'other', text };

  const at = text.indexOf('@');
  if (at === colon + 1) throw new SipSyntaxError('a URI has an empty user');
  const start = Math.max(at, colon) + 1;
  const question = text.indexOf('?', start);
  const end = question < 0 ? text.length : question;
  const semicolon = text.indexOf(';', start);
  const hostEnd = semicolon < 0 || semicolon > end ? end : semicolon;
  const { host, port } = parseHostPort(text.slice(start, hostEnd));
  return {
    scheme,
    user: at < 0 ? undefined : text.slice(colon + 1, at),
    host,
    port,
    params: parseParams(text.slice(hostEnd + 1, end)),
    headers: question < 0 ? undefined : text.slice(question + 1),
  };
}

function parseTel(text: string): TelUri {
  const [written = ''] = text.split(';', 1);
  const number = written.replace(/[.()-]/g, '');
  if (!/^(\+\d+|([\da-f*#]|%23)+)$/i.test(number)) throw new SipSyntaxError('a tel URI has no valid number');
  return { scheme: 'tel', number, params: parseParams(text.slice(written.length + 1)) };
}

export const isSipUri = (uri: Uri): uri is SipUri => uri.scheme === 'sip' || uri.scheme === 'sips';

export function parseSipUri(text: string): SipUri {
  const uri = parseUri(text);
  if (!isSipUri(uri)) throw new SipSyntaxError('a SIP URI is needed');
  return uri;
}

export function formatUri(uri: Uri): string {
  if (uri.scheme === 'other') return uri.text;
  if (uri.scheme === 'tel') return `tel:${uri.number}${formatParams(uri.params)}`;
  const user = uri.user === undefined ? '' : `${uri.user}@`;
  const headers = uri.headers === undefined ? '' : `?${uri.headers}`;
  return `${uri.scheme}:${user}${formatHostPort(uri.host, uri.port)}${formatParams(uri.params)}${headers}`;
}

/** The URI with a parameter set, or removed if `value` is undefined. */
export function withUriParam(text: string, name: string, value: string | undefined): string {
  const uri = parseUri(text);
  if (uri.scheme === 'other') return text;
  if (value !== undefined) uri.params.set(name, value);
  else if (!uri.params.delete(name)) return text;
  return formatUri(uri);
}

export const unescapeUri = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));

/** An escape equals its character, unless that is a reserved one (RFC 3261 19.1.4). */
const canonical = (text: string): string =>
  text.replace(/%[\da-f]{2}/gi, (escaped) => {
    const character = unescapeUri(escaped);
    return ';/?:@&=+$,%'.includes(character) ? escaped.toUpperCase() : character;
  });

const plain = (text: string): string => canonical(text).toLowerCase();

const plainParams = ({ params }: SipUri | TelUri): Params =>
  new Map(Array.from(params, ([name, value]) => [plain(name), plain(value)]));

/** Parameters that make two URIs differ even when only one of them has it. */
const SIGNIFICANT = ['user', 'ttl', 'method', 'maddr', 'transport'];

/** RFC 3261 19.1.4 and RFC 3966 4. */
export function sameUri(left: string, right: string): boolean {
  if (left === right) return true;
  const a = parseUri(left);
  const b = parseUri(right);
  if (a.scheme === 'other' || b.scheme === 'other') return false;
  const ours = plainParams(a);
  const theirs = plainParams(b);
  const agree = (name: string) => ours.get(name) === theirs.get(name);
  if (a.scheme === 'tel' || b.scheme === 'tel') {
    const sameNumber = a.scheme === 'tel' && b.scheme === 'tel' && plain(a.number) === plain(b.number);
    return sameNumber && [...ours.keys(), ...theirs.keys()].every(agree);
  }
  const headers = (uri: SipUri) => uri.headers?.split('&').map(plain).sort().join('&');
  return (
    a.scheme === b.scheme &&
    a.host === b.host &&
    a.port === b.port &&
    canonical(a.user ?? '') === canonical(b.user ?? '') &&
    headers(a) === headers(b) &&
    SIGNIFICANT.every(agree) &&
    [...ours.keys()].every((name) => !theirs.has(name) || agree(name))
  );
}
