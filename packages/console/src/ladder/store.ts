import { concernsAll, type Tagged } from '@reims/scenarios';

export type Stored = Tagged & { readonly id: number };

/** What an entry takes besides the bytes of its message: its objects, its label and its tags. */
const OVERHEAD_BYTES = 900;

const sizeOf = ({ entry }: Stored) => OVERHEAD_BYTES + (entry.kind === 'message' ? entry.bytes.length : 0);

/** The latest entries that fit in some bytes. */
class Shelf {
  /** The time of the latest entry that had to go. */
  forgottenUntil = 0;
  bytes = 0;
  private entries: (Stored | undefined)[] = [];
  private first = 0;

  constructor(private readonly capacity: number) {}

  add(stored: Stored): void {
    this.entries.push(stored);
    this.bytes += sizeOf(stored);
    while (this.bytes > this.capacity) {
      const oldest = this.entries[this.first] as Stored;
      this.entries[this.first++] = undefined;
      this.bytes -= sizeOf(oldest);
      this.forgottenUntil = oldest.entry.time;
    }
    if (this.first > this.entries.length / 2) [this.entries, this.first] = [this.entries.slice(this.first), 0];
  }

  /** Newest first. */
  latest(wanted: (stored: Stored) => boolean, limit: number): Stored[] {
    const found: Stored[] = [];
    for (let at = this.entries.length - 1; at >= this.first && found.length < limit; at--) {
      const stored = this.entries[at] as Stored;
      if (wanted(stored)) found.push(stored);
    }
    return found;
  }
}

/** Each kind has room of its own, so that neither days of probes nor a flood of calls push out what is followed. */
const SHARES = { general: 1 / 16, routine: 1 / 16, followed: 4 / 16, other: 10 / 16 };

export const byTime = (a: Stored, b: Stored): number => a.entry.time - b.entry.time || a.id - b.id;

/** The recent past of the trace, bounded in bytes. */
export class TraceStore {
  private readonly shelves: Record<keyof typeof SHARES, Shelf>;
  private lastId = 0;

  constructor(bytes: number) {
    const shelf = (kind: keyof typeof SHARES) => new Shelf(bytes * SHARES[kind]);
    this.shelves = {
      general: shelf('general'),
      routine: shelf('routine'),
      followed: shelf('followed'),
      other: shelf('other'),
    };
  }

  get bytes(): number {
    return Object.values(this.shelves).reduce((sum, shelf) => sum + shelf.bytes, 0);
  }

  /** Messages up to this time may be gone. */
  get forgottenUntil(): number {
    return Math.max(this.shelves.followed.forgottenUntil, this.shelves.other.forgottenUntil);
  }

  add(tagged: Tagged, followed: boolean): void {
    const stored = { ...withOwnBytes(tagged), id: ++this.lastId };
    const kind = concernsAll(tagged) ? 'general' : tagged.label?.chatter === 'routine' ? 'routine' : undefined;
    this.shelves[kind ?? (followed ? 'followed' : 'other')].add(stored);
  }

  /** The latest messages and decisions about users that are wanted, in time order. */
  latest(wanted: (stored: Stored) => boolean, limit: number, withRoutine: boolean): Stored[] {
    const { routine, followed, other } = this.shelves;
    const shelves = withRoutine ? [routine, followed, other] : [followed, other];
    return shelves
      .flatMap((shelf) => shelf.latest(wanted, limit))
      .sort(byTime)
      .slice(-limit);
  }

  /** All that `concernsAll`, in time order. */
  general(): Stored[] {
    return this.shelves.general.latest(() => true, Number.POSITIVE_INFINITY).sort(byTime);
  }
}

/** A small buffer is a piece of a pool, and would keep all of that alive. */
function withOwnBytes(tagged: Tagged): Tagged {
  if (!tagged.label) return tagged;
  const bytes = Buffer.allocUnsafeSlow(tagged.entry.bytes.length);
  tagged.entry.bytes.copy(bytes);
  return { ...tagged, entry: { ...tagged.entry, bytes } };
}
