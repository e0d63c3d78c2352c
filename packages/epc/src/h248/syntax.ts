import { MalformedError } from '../codec/codec.ts';

/** `name = value { items }`: the one shape that all of H.248 text has (H.248.1 annex B). */
export interface Item {
  readonly name: string;
  readonly value?: string;
  readonly items?: readonly Item[];
  /** In place of items: the session description of a Local or Remote descriptor. */
  readonly octets?: string;
}

/** The deepest descriptor that we use is at 8. */
const MAX_DEPTH = 16;

// biome-ignore format: a table
const SHORT_FORMS = {
  Transaction: 'T', Reply: 'P', Pending: 'PN', TransactionResponseAck: 'K', Context: 'C', Error: 'ER',
  Add: 'A', Modify: 'MF', Subtract: 'S', AuditValue: 'AV', ServiceChange: 'SC', Audit: 'AT', Services: 'SV',
  Method: 'MT', Reason: 'RE', Restart: 'RS', Media: 'M', Stream: 'ST', LocalControl: 'O', Local: 'L', Remote: 'R',
  Mode: 'MO', SendReceive: 'SR', SendOnly: 'SO', ReceiveOnly: 'RC', Inactive: 'IN', Signals: 'SG',
};

const KEYWORDS = new Map(
  Object.entries(SHORT_FORMS).flatMap(([long, short]) => [long, short].map((form) => [form.toLowerCase(), long])),
);

/** A keyword in its long form. Anything else in lower case, since case never counts. */
export const keyword = (word: string): string => KEYWORDS.get(word.toLowerCase()) ?? word.toLowerCase();

const SPACE = /(?:\s|;[^\r\n]*)*/y;
const WORD = /"[^"]*"|[^\s{}=,;"]+/y;
const OCTETS = /(?:\\\}|[^}])*/y;

class Scanner {
  private at = 0;

  constructor(private readonly text: string) {}

  get done(): boolean {
    this.match(SPACE);
    return this.at === this.text.length;
  }

  item(depth: number): Item {
    if (depth > MAX_DEPTH) this.fail(`at most ${MAX_DEPTH} levels`);
    const word = this.word();
    const name = word.startsWith('"') ? word : keyword(word);
    const head = this.takes('=') ? { name, value: this.word() } : { name };
    if (!this.takes('{')) return head;
    const content =
      name === 'Local' || name === 'Remote'
        ? { octets: this.match(OCTETS).replaceAll('\\}', '}').trim() }
        : { items: this.list(depth + 1) };
    if (!this.takes('}')) this.fail('}');
    return { ...head, ...content };
  }

  private list(depth: number): Item[] {
    if (!this.done && this.text[this.at] === '}') return [];
    const items = [this.item(depth)];
    while (this.takes(',')) items.push(this.item(depth));
    return items;
  }

  private word(): string {
    this.match(SPACE);
    return this.match(WORD) || this.fail('a word');
  }

  private takes(sign: string): boolean {
    if (this.done || this.text[this.at] !== sign) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0] ?? '';
    this.at += found.length;
    return found;
  }

  private fail(expected: string): never {
    throw new MalformedError('incorrect', `expected ${expected} at octet ${this.at} of the body`);
  }
}

/** @throws MalformedError */
export function parseItems(text: string): Item[] {
  const scanner = new Scanner(text);
  const items = [scanner.item(1)];
  while (!scanner.done) items.push(scanner.item(1));
  return items;
}

export function formatItem({ name, value, items, octets }: Item): string {
  const head = value === undefined ? name : `${name}=${value}`;
  if (octets !== undefined) return `${head}{\r\n${octets.replaceAll('}', '\\}')}\r\n}`;
  return items ? `${head}{${items.map(formatItem).join()}}` : head;
}

export const quote = (text: string): string => `"${text.replace(/[^ !#-~]/g, '?')}"`;

export const unquote = (word: string): string => word.replace(/^"(.*)"$/s, '$1');
