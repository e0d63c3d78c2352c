import { fromOctets, SipSyntaxError, toOctets } from '@reims/sip';
import { XMLParser } from 'fast-xml-parser';
import { z } from 'zod';
import { leaf, MAX_XML_DEPTH, XML_DECLARATION } from '../xml.ts';

export const REGINFO_TYPE = 'application/reginfo+xml';

const CONTACT_EVENTS = [
  'registered',
  'created',
  'refreshed',
  'shortened',
  'expired',
  'deactivated',
  'probation',
  'unregistered',
  'rejected',
] as const;

export type ContactEvent = (typeof CONTACT_EVENTS)[number];

export interface RegInfoContact {
  readonly id: string;
  readonly state: 'active' | 'terminated';
  readonly event: ContactEvent;
  readonly uri: string;
  /** Seconds left. */
  readonly expires?: number | undefined;
  /** Header parameters of the Contact, such as `+sip.instance`, with their values as written. */
  readonly params?: ReadonlyMap<string, string> | undefined;
  /** RFC 5628. */
  readonly publicGruu?: string | undefined;
}

/** RFC 3680 5. We write full state only. */
export interface RegInfo {
  readonly version: number;
  readonly registrations: readonly {
    readonly aor: string;
    readonly state: 'init' | 'active' | 'terminated';
    readonly contacts: readonly RegInfoContact[];
  }[];
}

/** Any character that XML forbids is replaced, since a UA chose some of this text. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is looked for
const printable = (octets: string) => fromOctets(octets).replace(/[\x00-\x08\x0b-\x1f\ufffe\uffff]/g, '\ufffd');
const escaped = (text: string) => text.replace(/[&<>"]/g, (found) => `&#${found.charCodeAt(0)};`);

function attributes(values: Record<string, string | number | undefined>): string {
  let text = '';
  for (const name in values) if (values[name] !== undefined) text += ` ${name}="${escaped(String(values[name]))}"`;
  return text;
}

function contactXml({ id, state, event, expires, uri, params = new Map(), publicGruu }: RegInfoContact): string {
  let content = leaf('uri', uri);
  for (const [name, value] of params) {
    content += `<unknown-param${attributes({ name: printable(name) })}>${escaped(printable(value))}</unknown-param>`;
  }
  if (publicGruu)
    content += `<gr:pub-gruu xmlns:gr="urn:ietf:params:xml:ns:gruuinfo"${attributes({ uri: publicGruu })}/>`;
  return `<contact${attributes({ id, state, event, expires })}>${content}</contact>`;
}

/** Returns octets. */
export function writeRegInfo({ version, registrations }: RegInfo): string {
  const content = registrations.map(
    ({ aor, state, contacts }) =>
      `<registration${attributes({ aor, id: aor, state })}>${contacts.map(contactXml).join('')}</registration>`,
  );
  const root = attributes({ xmlns: 'urn:ietf:params:xml:ns:reginfo', version, state: 'full' });
  return toOctets(`${XML_DECLARATION}<reginfo${root}>${content.join('')}</reginfo>`);
}

const parser = new XMLParser({
  maxNestedTags: MAX_XML_DEPTH,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  removeNSPrefix: true,
  htmlEntities: true,
  isArray: (name) => name === 'registration' || name === 'contact',
});

const count = z.string().regex(/^\d+$/).transform(Number);
const contact = z.object({
  id: z.string(),
  state: z.enum(['active', 'terminated']),
  event: z.enum(CONTACT_EVENTS),
  uri: z.string(),
  expires: count.optional(),
});
const registration = z
  .object({ aor: z.string(), state: z.enum(['init', 'active', 'terminated']), contact: z.array(contact).default([]) })
  .transform(({ aor, state, contact: contacts }) => ({ aor, state, contacts }));
const schema = z.object({ reginfo: z.object({ version: count, registration: z.array(registration).default([]) }) });

/** Reads the state of each contact; not its parameters or GRUUs. Its strings may be substrings of the body. */
export function parseRegInfo(octets: string): RegInfo {
  return parseCompact(octets) ?? parseAny(octets);
}

/** Printable ASCII that XML leaves as it is. */
const PLAIN = "[!#-%'-;=?-~]+";
const COMPACT_HEAD = /^<\?xml version="1\.0" encoding="UTF-8"\?><reginfo xmlns="[\w:]+" version="(\d+)" state="full">/;
const COMPACT_REGISTRATION = new RegExp(`<registration aor="(${PLAIN})" id="\\1" state="(active|terminated)">`, 'y');
const COMPACT_CONTACT = new RegExp(
  `<contact id="(\\w+)" state="(active|terminated)" event="(${CONTACT_EVENTS.join('|')})"(?: expires="(\\d+)")?>` +
    `<uri>(${PLAIN})</uri></contact>`,
  'y',
);

/** Every registration brings a NOTIFY, so the simplest shape that {@link writeRegInfo} gives skips the general parser. */
function parseCompact(xml: string): RegInfo | undefined {
  const head = COMPACT_HEAD.exec(xml);
  if (!head) return undefined;
  let position = head[0].length;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = position;
    const match = pattern.exec(xml);
    if (match) position = pattern.lastIndex;
    return match;
  };
  const registrations = [];
  for (let start = take(COMPACT_REGISTRATION); start; start = take(COMPACT_REGISTRATION)) {
    const contacts = [];
    for (let match = take(COMPACT_CONTACT); match; match = take(COMPACT_CONTACT)) {
      const [, id, state, event, expires, uri] = match;
      contacts.push({ id, state, event, uri, expires: expires && Number(expires) });
    }
    if (!take(/<\/registration>/y)) return undefined;
    registrations.push({ aor: start[1], state: start[2], contacts });
  }
  // The patterns admit no other values than the type does.
  return take(/<\/reginfo>$/y) ? ({ version: Number(head[1]), registrations } as RegInfo) : undefined;
}

function parseAny(octets: string): RegInfo {
  try {
    if (octets.includes('<!DOCTYPE')) throw new Error('document type');
    const { version, registration: registrations } = schema.parse(parser.parse(fromOctets(octets))).reginfo;
    return { version, registrations };
  } catch {
    throw new SipSyntaxError('the body is not a reginfo document');
  }
}
