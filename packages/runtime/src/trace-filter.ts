import { z } from 'zod';
import { checkInput } from './admin.ts';
import { Generations } from './generations.ts';
import type { Decision, WireMessage } from './trace.ts';

/** What a reader still wants of a node that is over the reader's budget. */
export interface Focus {
  /** Pieces of text, such as an IMSI or a Call-ID. */
  readonly follow: readonly string[];
  /** Also one Call-ID in this many. Every node picks the same ones. */
  readonly sample?: number | undefined;
  /** Someone is watching, so the node traces everything up to this many times the budget. */
  readonly stretch?: number | undefined;
}

export const MAX_FOLLOWED = 64;
export const MAX_FOLLOWED_LENGTH = 64;

const rate = z.coerce.number().int().min(1).optional();
const querySchema = z.object({
  budget: rate,
  sample: rate,
  stretch: rate,
  follow: z.array(z.string().min(1).max(MAX_FOLLOWED_LENGTH)).max(MAX_FOLLOWED),
});

export function readTraceQuery(query: URLSearchParams): Focus & { readonly budget?: number | undefined } {
  return checkInput(querySchema, { ...Object.fromEntries(query), follow: query.getAll('follow') });
}

/** `incidental`: it may be of use, and is the first to go when there is too much. */
export type Interest = 'followed' | 'incidental';

const CALL_ID = /\n(?:Call-ID|i)[ \t]*:[ \t]*(\S+)/i;
const TARGET = /^[A-Z]+ (?:sips?|tel):\+?([^@;\s]+)/;
const [CX, SH, RX] = [16777216, 16777217, 16777236];
/** These grow with the calls. The other applications belong to the packet core. */
const OF_CALLS = [CX, SH, RX];
const REMEMBERED = 2048;
/** The HSS is asked about the target of a request at once. */
const TARGETS = 4;

/** Picks the messages that a focus asks for, by their text alone: it parses nothing. */
export class TraceFilter {
  private readonly terms: RegExp | undefined;
  /** Later messages of a dialog or session may name nobody. */
  private readonly threads = new Generations<Interest>(REMEMBERED);
  private targets: { user: string; interest: Interest }[] = [];
  /** That of the message which this node is handling. */
  private cause: Interest | undefined;

  constructor(private readonly focus: Focus) {
    const literals = focus.follow.map((term) =>
      Buffer.from(term)
        .toString('latin1')
        .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'),
    );
    this.terms = literals.length > 0 ? new RegExp(literals.join('|')) : undefined;
  }

  /** It has to see every message, sent or received. */
  ofMessage({ protocol, direction, bytes }: WireMessage): Interest | undefined {
    let interest: Interest | undefined;
    if (protocol === 'sip') interest = this.ofSip(bytes.toString('latin1'));
    else if (protocol === 'diameter') interest = this.ofDiameter(bytes, direction);
    // The packet core names a user in binary, or by a tunnel that only the reader knows.
    else interest = 'incidental';
    if (direction === 'received') this.cause = interest;
    return interest;
  }

  ofDecision({ user }: Decision): Interest {
    return user === undefined || this.terms?.test(user) ? 'followed' : 'incidental';
  }

  private ofSip(text: string): Interest | undefined {
    const callId = CALL_ID.exec(text)?.[1];
    if (callId === undefined) return undefined;
    const { sample } = this.focus;
    const interest = this.terms?.test(text)
      ? 'followed'
      : (this.threads.get(callId) ?? (sample && hashOf(callId) % sample === 0 ? 'incidental' : undefined));
    if (!interest) return undefined;
    this.threads.set(callId, interest);
    const user = TARGET.exec(text)?.[1];
    if (user && this.targets[0]?.user !== user) this.targets = [{ user, interest }, ...this.targets].slice(0, TARGETS);
    return interest;
  }

  private ofDiameter(bytes: Buffer, direction: WireMessage['direction']): Interest | undefined {
    const application = bytes.length < 28 ? 0 : bytes.readUInt32BE(8);
    if (application === 0) return undefined;
    const text = bytes.toString('latin1');
    // RFC 6733 8.8: the Session-Id comes first.
    const session = text.slice(28, 20 + bytes.readUIntBE(25, 3));
    const interest = this.terms?.test(text)
      ? 'followed'
      : (this.threads.get(session) ?? (direction === 'sent' ? this.ofCause(text, application) : undefined));
    if (interest) this.threads.set(session, interest);
    return interest ?? (OF_CALLS.includes(application) ? undefined : 'incidental');
  }

  /** A query about the target of a followed request, or an Rx request, which names only an address. */
  private ofCause(text: string, application: number): Interest | undefined {
    if (application === RX) return this.cause;
    return this.targets.find(({ user }) => text.includes(user))?.interest;
  }
}

/** FNV-1a, whose high bits are the well mixed ones. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 8;
}
