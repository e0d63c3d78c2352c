import { type CompleteSubscriber, completeSubscriber, type Entry, isPsi } from './record.ts';

export interface InjectionFile {
  readonly content: string;
  readonly rows: number;
  /** How many subscribers SIPp could not register, by cause. */
  readonly leftOut: ReadonlyMap<string, number>;
}

/** SIPp has no escapes: a space or a bracket ends a value, a semicolon a field, and `0x` starts hexadecimal. */
const isPlain = (text: string) => /^[!-~]+$/.test(text) && !/[;[\]"\\]|^0x/.test(text);
/** SIPp reads a key as text, even one given in hexadecimal. */
const textOf = (key: string) => Buffer.from(key, 'hex').toString('latin1');
const isText = (key: string) => /^[a-z\d]+$/i.test(textOf(key));

function rowOf({ impi, sets, password, k = '', op, amf = '8000' }: CompleteSubscriber): string | { cause: string } {
  const identities = sets.flatMap((set) => set.identities).filter(({ barred }) => !barred);
  const [, user, domain] = identities.map(({ uri }) => /^sip:([^@]+)@(.+)$/.exec(uri)).find(Boolean) ?? [];
  if (!user || !domain) return { cause: 'no sip: identity' };
  if (![user, domain, impi, password ?? k].every(isPlain))
    return { cause: 'a character in the password or an identity that SIPp cannot read' };
  if (!password && !op) return { cause: 'OPc, where SIPp needs OP' };
  if (op && ![k, op].every(isText)) return { cause: 'a key whose bytes are not all letters and digits' };
  // SIPp 3.6 does not end a K given in hexadecimal. It reads on into its stack, and stops if it finds a bracket there.
  const secret = password ? `password=${password}` : `aka_K="${textOf(k)}" aka_OP=0x${op} aka_AMF=0x${amf}`;
  return `${user};${domain};${impi};[authentication username=${impi} ${secret}]`;
}

/** The injection file for `sipp/register.xml`. */
export function writeInjectionFile(entries: readonly Entry[], domain: string): InjectionFile {
  const rows: string[] = [];
  const leftOut = new Map<string, number>();
  for (const entry of entries) {
    if (isPsi(entry)) continue;
    const row = rowOf(completeSubscriber(entry, domain));
    if (typeof row === 'string') rows.push(row);
    else leftOut.set(row.cause, (leftOut.get(row.cause) ?? 0) + 1);
  }
  return { content: ['SEQUENTIAL', ...rows, ''].join('\n'), rows: rows.length, leftOut };
}
