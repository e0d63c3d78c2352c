import { isScalar, parseDocument, visit } from 'yaml';
import { type Entry, parseEntry, readSqn, SubscriberError } from './record.ts';

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function parseJson(text: string, place: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position \d+/.exec(String(error))?.[0];
    throw new SubscriberError(`${place}: expected JSON${position ? `; the mistake is at ${position}` : ''}`);
  }
}

/** An array, or objects one after another as `mongoexport` writes them. */
export function jsonItems(text: string): unknown[] {
  const objects = text.startsWith('{') ? text.split(/(?<=\})[ \t]*[\r\n]\s*(?=\{)/) : [text];
  return objects.length > 1
    ? objects.map((object, index) => parseJson(object, `entry ${index + 1}`))
    : itemsOf(parseJson(text, 'the file'));
}

/** YAML would make numbers of these, and drop their leading zeros. */
const TEXT_FIELDS: readonly unknown[] = ['imsi', 'msisdn', 'impi', 'password', 'k', 'ki', 'op', 'opc', 'amf', 'sqn'];
/** Enough for every subscriber to refer to one OP and one list of criteria. */
const MAX_ALIASES = 1_000_000;

export function yamlItems(text: string): unknown[] {
  // The parser knows no lone CR, and takes no-break spaces in the indentation for text.
  const plain = text
    .replace(/\r\n?/g, '\n')
    .replace(/^[ \u00a0-]*(?:\w+:[ \u00a0]*)?/gm, (start) => start.replaceAll('\u00a0', ' '));
  const document = parseDocument(plain, { merge: true, logLevel: 'error' });
  const [error] = document.errors;
  // The parser's own message quotes the line, which may hold a secret.
  if (error) throw new SubscriberError(`line ${error.linePos?.[0].line}: expected YAML (${error.code})`);
  visit(document, {
    Pair(_, { key, value }) {
      if (isScalar(key) && TEXT_FIELDS.includes(key.value) && isScalar(value) && value.value !== null)
        value.value = value.source;
    },
  });
  let content: unknown;
  try {
    content = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch {
    throw new SubscriberError('the file: an alias has no anchor, is merged though it is no map, or is used too often');
  }
  return itemsOf(content);
}

function itemsOf(content: unknown): unknown[] {
  if (Array.isArray(content)) return content;
  if (isFields(content) && Array.isArray(content.subscribers)) return content.subscribers;
  if (isFields(content) && ['imsi', 'impi', 'psi'].some((field) => field in content)) return [content];
  throw new SubscriberError('expected an array of subscribers');
}

/** One of our own entries, or a subscriber of Open5GS (which has `security`) or of PyHSS (which has `ki`). */
export function readItem(item: unknown, index: number): Entry {
  const place = (field: string) => `entry ${index + 1}${field && `, ${field}`}`;
  if (!isFields(item)) return parseEntry(item, place);
  if (isFields(item.security)) return readForeign(item, item.security, place);
  if ('ki' in item) return readForeign(item, { ...item, k: item.ki }, (field) => place(field === 'k' ? 'ki' : field));
  return parseEntry(typeof item.sqn === 'string' ? { ...item, sqn: readSqn(item.sqn, place('sqn')) } : item, place);
}

/** Both write null or nothing for what is unset, and Open5GS writes keys in groups of digits. */
const textOf = (value: unknown): unknown =>
  typeof value === 'string' || typeof value === 'number'
    ? String(value).replace(/\s/g, '') || undefined
    : (value ?? undefined);

function readForeign(item: Fields, keys: Fields, place: (field: string) => string): Entry {
  const numbers = [item.msisdn, item.msisdn_list]
    .flatMap((value) => (typeof value === 'string' ? value.split(/[,;]/) : value))
    .map(textOf)
    .filter((number) => number !== undefined);
  const [msisdn, ...more] = new Set(numbers.map((each) => (typeof each === 'string' ? each.replace('+', '') : each)));
  const opc = textOf(keys.opc);
  const fields = {
    imsi: textOf(item.imsi),
    msisdn,
    moreMsisdns: more.length > 0 ? more : undefined,
    k: textOf(keys.k) ?? '',
    op: opc ? undefined : textOf(keys.op),
    opc,
    amf: textOf(keys.amf),
    sqn: longOf(keys.sqn),
  };
  return parseEntry(Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)), place);
}

/** A decimal number, or a Mongo Long in extended JSON or as the driver's two halves. */
function longOf(value: unknown): unknown {
  if (typeof value === 'string' && /^\d+(?:\.0)?$/.test(value)) return Number(value);
  if (!isFields(value)) return value ?? undefined;
  const { low, high, $numberLong, $numberInt, $numberDouble } = value;
  if (typeof low === 'number' && typeof high === 'number') return high * 2 ** 32 + (low >>> 0);
  const digits = $numberLong ?? $numberInt ?? $numberDouble;
  return typeof digits === 'string' ? longOf(digits) : (digits ?? value);
}
