import { ownNodes } from '@reims/lab';
import {
  type Call,
  type Choice,
  Correlator,
  type Incident,
  LiveTrace,
  learnFromHss,
  type Selection,
  select,
  type Tagged,
} from '@reims/scenarios';
import { type Context, part } from '../context.ts';
import type { Fault } from '../lab/faults.ts';
import { TraceStore } from './store.ts';

const ACTIONS: Record<Fault['kind'], Incident['action']> = {
  killed: 'kill',
  started: 'start',
  frozen: 'freeze',
  thawed: 'thaw',
  cut: 'cut',
  healed: 'heal',
  drained: 'drain',
  undrained: 'undrain',
};

const MAX_RECENT = 40;
/** When pages ask for more than this, the one that was chosen first is let go. */
const MAX_FOLLOWS = 12;

interface Follow {
  selection: Selection;
  readonly expiry: NodeJS.Timeout;
  readonly lookedUp: Promise<unknown>;
}

function putLast<Value>(recent: Map<string, Value>, key: string, value: Value): void {
  recent.delete(key);
  recent.set(key, value);
  if (recent.size > MAX_RECENT) recent.delete(recent.keys().next().value as string);
}

/** Keeps the recent trace of the lab, and has the nodes trace what pages follow however great the load is. */
export class Recorder {
  readonly correlator: Correlator;
  readonly store: TraceStore;
  private readonly live: LiveTrace;
  private readonly follows = new Map<string, Follow>();
  private readonly calls = new Map<string, Call>();
  /** When each was last seen. */
  private readonly users = new Map<string, number>();

  constructor(private readonly context: Pick<Context, 'config' | 'lab' | 'faults' | 'closing'>) {
    const { config, lab, faults, closing } = context;
    this.correlator = new Correlator(config.nodes);
    this.store = new TraceStore(config.trace.storeMiB * 2 ** 20);
    this.live = new LiveTrace({
      lab,
      correlator: this.correlator,
      nodes: ownNodes(config).map(({ name }) => name),
      settings: config.trace,
      signal: closing,
      onEntries: (entries) => this.keep(entries),
    });
    faults.added.listen(
      ({ time, node, kind, cause }) =>
        this.live.addIncident({ time, node, cause, action: cause ? 'exit' : ACTIONS[kind] }),
      closing,
    );
  }

  /** Gives the selection, and follows it for `trace.followS` from now. */
  async follow(choice: Choice): Promise<Selection> {
    const key = JSON.stringify([choice.user, choice.call]);
    const follow = this.follows.get(key) ?? this.startFollowing(key, choice);
    follow.expiry.refresh();
    await follow.lookedUp;
    follow.selection = select(this.correlator, choice);
    this.refocus();
    return follow.selection;
  }

  /** Newest first. */
  recent(): { calls: Call[]; users: { name: string; time: number }[] } {
    const named = [...this.users].map(([key, time]) => [this.correlator.directory.nameOf(key), time] as const);
    const users = [...new Map(named)].map(([name, time]) => ({ name, time }));
    return { calls: [...this.calls.values()].reverse(), users: users.sort((a, b) => b.time - a.time) };
  }

  private startFollowing(key: string, choice: Choice): Follow {
    const { config, lab } = this.context;
    const expiry = setTimeout(() => this.stopFollowing(key), 1000 * config.trace.followS).unref();
    // With no HSS to ask, the identities that the wire has shown must do.
    const asked = choice.user && learnFromHss(this.correlator, lab, choice.user, config.console.pollMs).catch(() => {});
    const follow = { expiry, lookedUp: Promise.resolve(asked), selection: select(this.correlator, choice) };
    this.follows.set(key, follow);
    if (this.follows.size > MAX_FOLLOWS) this.stopFollowing(this.follows.keys().next().value as string);
    return follow;
  }

  private stopFollowing(key: string): void {
    clearTimeout(this.follows.get(key)?.expiry);
    this.follows.delete(key);
    this.refocus();
  }

  private refocus(): void {
    const follow = [...this.follows.values()].reverse().flatMap(({ selection }) => selection.terms);
    const { sample, stretch } = this.context.config.trace;
    this.live.refocus(this.follows.size > 0 ? { follow, sample, stretch } : { follow });
  }

  private keep(entries: readonly Tagged[]): void {
    const selections = [...this.follows.values()].flatMap(({ selection }) => (selection.everything ? [] : selection));
    for (const tagged of entries) {
      this.store.add(
        tagged,
        selections.some(({ has }) => has(tagged)),
      );
      const { label, users, calls, entry } = tagged;
      if (label?.role !== 'request' || label.chatter) continue;
      for (const user of users) putLast(this.users, user, entry.time);
      const call = calls[0] === undefined ? undefined : this.correlator.sip.named(calls[0])?.call;
      if (call && label.name === call.method && !this.calls.has(call.id)) putLast(this.calls, call.id, call);
    }
  }
}

export const recorderOf = part((context) => new Recorder(context));
