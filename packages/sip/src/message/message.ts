import { type NameAddr, parseNameAddr, tagOf } from '../syntax/name-addr.ts';
import { nextSeparator, SipSyntaxError, splitList, trimmed } from '../syntax/text.ts';
import { parseVia, type Via } from '../syntax/via.ts';
import { askedKey } from './header-names.ts';
import { extract, insert } from './lists.ts';

/** A list gives one header line for each item; undefined gives none. */
export type HeaderValues = Readonly<Record<string, string | number | readonly string[] | undefined>>;

export interface CSeq {
  readonly number: number;
  readonly method: string;
}

/** A line break would start a new header, and so would a wider character once it is cut to an octet. */
const UNSAFE = /[\r\n\u0100-\uffff]/;

export function checkedLine(line: string): string {
  if (UNSAFE.test(line)) throw new SipSyntaxError('a header holds a line break or a character wider than an octet');
  return line;
}

const FRAME_OCTETS = '\r\nContent-Length: 000\r\n\r\n'.length;

const valueOfLine = (line: string): string => trimmed(line, line.indexOf(':') + 1);

/**
 * Headers are kept as the lines that arrived, and are parsed only when asked for, so a forwarded message keeps its
 * bytes. Content-Length is not among them: it is written from the body. All strings are octets (see `toOctets`).
 */
export abstract class SipMessage {
  /** @param keys The `headerKey` of each of the `lines`. */
  constructor(
    protected readonly keys: string[] = [],
    protected readonly lines: string[] = [],
    public body = '',
  ) {}

  abstract get startLine(): string;

  has(name: string): boolean {
    return this.keys.includes(askedKey(name));
  }

  /** The whole value of the first header line with this name. */
  get(name: string): string | undefined {
    const at = this.keys.indexOf(askedKey(name));
    return at < 0 ? undefined : valueOfLine(this.lines[at] ?? '');
  }

  /** The same, unless the header is repeated. */
  sole(name: string): string | undefined {
    const key = askedKey(name);
    const at = this.keys.indexOf(key);
    return at < 0 || this.keys.includes(key, at + 1) ? undefined : valueOfLine(this.lines[at] ?? '');
  }

  /** The whole value of each header line with this name. */
  getAll(name: string): string[] {
    const key = askedKey(name);
    const values: string[] = [];
    for (let at = this.keys.indexOf(key); at >= 0; at = this.keys.indexOf(key, at + 1)) {
      values.push(valueOfLine(this.lines[at] ?? ''));
    }
    return values;
  }

  /** The items of a comma-separated header, across all its lines. */
  list(name: string): string[] {
    const items: string[] = [];
    for (const value of this.getAll(name)) for (const item of splitList(value)) items.push(item);
    return items;
  }

  /** The first item of a comma-separated header. */
  first(name: string): string | undefined {
    const value = this.get(name);
    return value && trimmed(value, 0, nextSeparator(value, ','));
  }

  /** Whether a header such as Supported or Require names an option tag. */
  lists(name: string, tag: string): boolean {
    return this.list(name).some((item) => item.toLowerCase() === tag);
  }

  /** Every header in order, with its name as written. */
  entries(): [name: string, value: string][] {
    return this.lines.map((line) => [line.slice(0, line.indexOf(':')).trimEnd(), valueOfLine(line)]);
  }

  append(name: string, value: string | number): this {
    this.lines.push(checkedLine(`${name}: ${value}`));
    this.keys.push(askedKey(name));
    return this;
  }

  appendAll(headers: HeaderValues): this {
    for (const name in headers) {
      const value = headers[name];
      if (typeof value === 'object') for (const item of value) this.append(name, item);
      else if (value !== undefined) this.append(name, value);
    }
    return this;
  }

  /** Makes this the header's first item. A new header goes right below the Vias. */
  prepend(name: string, value: string): this {
    const key = askedKey(name);
    const first = this.keys.indexOf(key);
    const at = first < 0 ? this.keys.lastIndexOf('Via') + 1 : first;
    insert(this.lines, at, checkedLine(`${name}: ${value}`));
    insert(this.keys, at, key);
    return this;
  }

  /** Leaves one line with this name, in the place of the first. */
  set(name: string, value: string | number): this {
    const key = askedKey(name);
    const at = this.keys.indexOf(key);
    if (at < 0) return this.append(name, value);
    this.lines[at] = checkedLine(`${name}: ${value}`);
    return this.removeFrom(key, at + 1);
  }

  remove(name: string): this {
    return this.removeFrom(askedKey(name), 0);
  }

  /** Removes and returns the first item of a comma-separated header. */
  shift(name: string): string | undefined {
    const at = this.keys.indexOf(askedKey(name));
    if (at < 0) return undefined;
    const value = valueOfLine(this.lines[at] ?? '');
    const end = nextSeparator(value, ',');
    if (end < value.length) this.lines[at] = `${name}: ${value.slice(end + 1).trimStart()}`;
    else this.removeAt(at);
    return trimmed(value, 0, end);
  }

  /** Appends another message's lines with these names, untouched and in their order. */
  copyFrom(other: SipMessage, names: readonly string[]): this {
    const wanted = names.map(askedKey);
    const { keys, lines } = other;
    for (let at = 0, { length } = keys; at < length; at++) {
      const key = keys[at] ?? '';
      if (!wanted.includes(key)) continue;
      this.keys.push(key);
      this.lines.push(lines[at] ?? '');
    }
    return this;
  }

  setBody(contentType: string, octets: string): this {
    this.body = octets;
    return this.set('Content-Type', contentType);
  }

  /** The media type in lower case, without parameters. */
  get contentType(): string | undefined {
    return this.get('Content-Type')?.split(';', 1)[0]?.trim().toLowerCase();
  }

  get callId(): string {
    return this.required('Call-ID');
  }

  get from(): NameAddr {
    return parseNameAddr(this.required('From'));
  }

  get to(): NameAddr {
    return parseNameAddr(this.required('To'));
  }

  get fromTag(): string | undefined {
    return tagOf(this.required('From'));
  }

  get toTag(): string | undefined {
    const to = this.required('To');
    return to.includes(';') ? tagOf(to) : undefined;
  }

  get via(): Via {
    const top = this.first('Via');
    if (top === undefined) throw new SipSyntaxError('Via is missing');
    return parseVia(top);
  }

  get cseq(): CSeq {
    const parts = /^(\d+)\s+(\S+)$/.exec(this.required('CSeq'));
    const number = Number(parts?.[1]);
    if (!parts?.[2] || number >= 2 ** 31) throw new SipSyntaxError('CSeq is malformed or out of range');
    return { number, method: parts[2] };
  }

  /** Its length on the wire, to within a few octets. */
  get size(): number {
    let size = this.startLine.length + this.body.length + FRAME_OCTETS;
    for (const line of this.lines) size += line.length + 2;
    return size;
  }

  /** The message as it goes on the wire. */
  toString(): string {
    return `${this.startLine}\r\n${this.lines.join('\r\n')}\r\nContent-Length: ${this.body.length}\r\n\r\n${this.body}`;
  }

  private required(name: string): string {
    const value = this.get(name);
    if (!value) throw new SipSyntaxError(`${name} is missing`);
    return value;
  }

  private removeFrom(key: string, from: number): this {
    for (let at = this.keys.indexOf(key, from); at >= 0; at = this.keys.indexOf(key, at)) this.removeAt(at);
    return this;
  }

  private removeAt(at: number): void {
    extract(this.keys, at);
    extract(this.lines, at);
  }
}
