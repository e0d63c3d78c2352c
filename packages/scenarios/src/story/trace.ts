import { Miss } from '../result.ts';
import type { Message } from '../timeline.ts';
import type { Pattern } from '../wire/pattern.ts';
import { read } from '../wire/readers.ts';
import { BlindSpots } from './blind-spots.ts';

export interface MessageSource {
  /** Every message sent so far, in time order. */
  messages(): Promise<readonly Message[]>;
  /** Settles when there may be more messages than `messages` last gave, or on the signal. */
  changed(signal: AbortSignal): Promise<void>;
}

type Bodies<Patterns> = { [Index in keyof Patterns]: Patterns[Index] extends Pattern<infer Body> ? Body : never };

const NEAR_MISSES = 4;

/** Checks on the messages of a stretch of time. It sees no decision and no state of a node. */
export class Trace {
  constructor(
    private readonly source: MessageSource,
    private readonly since: () => number,
    private readonly patienceMs: number,
    private readonly blindSpots = new BlindSpots(),
  ) {}

  /** The same checks on everything since the lab started. */
  get whole(): Trace {
    return new Trace(this.source, () => 0, this.patienceMs, this.blindSpots);
  }

  /** The same checks, waiting this long for a message. */
  within(ms: number): Trace {
    return new Trace(this.source, this.since, ms, this.blindSpots);
  }

  /** Waits for one such message, and gives its content. */
  async expect<Body>(pattern: Pattern<Body>): Promise<Body> {
    return (await this.expectInOrder(pattern))[0];
  }

  /** Waits until these have been sent in this order, with anything between them, and gives their contents. */
  async expectInOrder<const Patterns extends readonly Pattern[]>(...patterns: Patterns): Promise<Bodies<Patterns>> {
    const deadline = AbortSignal.timeout(this.patienceMs);
    for (;;) {
      const lastLook = deadline.aborted;
      const { all, recent } = await this.look();
      const found: unknown[] = [];
      let rest = recent;
      for (const pattern of patterns) {
        if (this.blindSpots.hides(pattern)) {
          found.push(undefined);
          continue;
        }
        const index = rest.findIndex((message) => pattern.matches(message, all));
        const message = rest[index];
        if (!message) break;
        found.push(pattern.decode(message));
        rest = rest.slice(index + 1);
      }
      const missing = patterns[found.length];
      if (!missing) return found as Bodies<Patterns>;
      if (lastLook) {
        const after = found.length > 0 ? ` after ${patterns[found.length - 1]?.words}` : '';
        const hints = [...nearMisses(missing, recent, all), ...this.blindSpots.doubtAbout(missing)];
        throw new Miss('wire', [`saw no ${missing.words}${after}`, ...hints].join('\n'));
      }
      await this.source.changed(deadline);
    }
  }

  /** None of these has been sent so far. To rule out a late one, first wait for what would follow it. */
  async expectNone(...patterns: readonly Pattern[]): Promise<void> {
    const { all, recent } = await this.look();
    for (const pattern of patterns.filter((each) => !this.blindSpots.hides(each))) {
      const message = recent.find((candidate) => pattern.matches(candidate, all));
      if (message) throw new Miss('wire', `expected no ${pattern.words}, but saw ${hopOf(message)}`);
    }
  }

  /** Waits for this many, and fails if there are more by then. */
  async expectCount(count: number, pattern: Pattern): Promise<void> {
    if (this.blindSpots.hides(pattern)) return;
    await this.expectInOrder(...Array<Pattern>(count).fill(pattern)).catch((error) => {
      if (!(error instanceof Miss) || error.kind !== 'wire') throw error;
    });
    const { length } = await this.all(pattern);
    if (length !== count) throw new Miss('wire', `expected ${count} of ${pattern.words}, but saw ${length}`);
  }

  /** From the first such message so far to the last, at least this long has passed. */
  async expectSpread(leastMs: number, pattern: Pattern): Promise<void> {
    if (this.blindSpots.hides(pattern)) return;
    const { all, recent } = await this.look();
    const times = recent.filter((message) => pattern.matches(message, all)).map(({ time }) => time);
    const spreadMs = Math.round((times.at(-1) ?? 0) - (times[0] ?? 0));
    if (spreadMs < leastMs)
      throw new Miss('wire', `expected each ${pattern.words} over ${leastMs} ms or more, but it took ${spreadMs} ms`);
  }

  /** The contents of all such messages so far. */
  async all<Body>(pattern: Pattern<Body>): Promise<Body[]> {
    const { all, recent } = await this.look();
    return recent.filter((message) => pattern.matches(message, all)).map((message) => pattern.decode(message) as Body);
  }

  private async look() {
    const all = withoutRepeats(await this.source.messages());
    const since = this.since();
    return { all, recent: all.filter(({ time }) => time >= since) };
  }
}

/** A retransmission over UDP is the same message, and how many there are depends on the machine's load. */
function withoutRepeats(messages: readonly Message[]): Message[] {
  const seen = new Map<string, string>();
  return messages.filter(({ protocol, transport, sender, receiver, bytes }) => {
    if (transport !== 'udp') return true;
    const octets = bytes.toString('latin1');
    // NAS has no sequence number, so a second attach has the bytes of the first. Only one straight after is a repeat.
    const key = `${sender.name} ${receiver.name} ${protocol === 'nas' ? '' : octets}`;
    return seen.get(key) !== octets && seen.set(key, octets);
  });
}

const hopOf = (message: Message) => `${read(message).name} from ${message.sender.name} to ${message.receiver.name}`;

function nearMisses(pattern: Pattern, recent: readonly Message[], all: readonly Message[]): string[] {
  return recent
    .filter((message) => pattern.decode(message) !== undefined)
    .slice(-NEAR_MISSES)
    .map((message) => `  not the ${hopOf(message)}: ${pattern.objection(message, all) ?? 'it came too early'}`);
}
