import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { type Focus, MAX_FOLLOWED, MAX_FOLLOWED_LENGTH, parseTraceLine, type TraceRecord } from '@reims/runtime';
import type { RunningLab } from './running-lab.ts';
import { byLine } from './trace-collector.ts';

export interface FeedOptions {
  readonly lab: Pick<RunningLab, 'admin'>;
  /** The names of the nodes to read. */
  readonly nodes: readonly string[];
  /** Records a second from each node, over which it sends only what the focus asks for. */
  readonly budget: number;
  readonly reconnectMs: number;
  readonly focus?: Focus | undefined;
  readonly onRecord: (record: TraceRecord) => void;
  /** A node's trace has begun to be read, or has ended. */
  readonly onLink?: ((node: string, up: boolean) => void) | undefined;
  readonly signal: AbortSignal;
}

function queryOf({ follow, sample, stretch }: Focus = { follow: [] }): string {
  // A piece of a term finds all that the term does.
  const terms = new Set(follow.map((term) => term.slice(0, MAX_FOLLOWED_LENGTH)).filter(Boolean));
  const query = new URLSearchParams(sample ? { sample: String(sample) } : {});
  if (stretch) query.set('stretch', String(stretch));
  for (const term of [...terms].slice(0, MAX_FOLLOWED)) query.append('follow', term);
  return query.toString();
}

/** Reads the nodes' traces for as long as it is wanted, through their deaths and restarts. It keeps nothing. */
export class TraceFeed {
  private readonly reader = randomUUID();
  private focusQuery: string;
  private readonly links = new Map<string, { told: string; telling: boolean }>();

  constructor(private readonly options: FeedOptions) {
    this.focusQuery = queryOf(options.focus);
    setMaxListeners(0, options.signal);
    for (const node of options.nodes) void this.follow(node);
  }

  refocus(focus: Focus): void {
    this.focusQuery = queryOf(focus);
    for (const node of this.links.keys()) void this.tell(node);
  }

  private async follow(node: string): Promise<void> {
    const { signal, reconnectMs, onLink } = this.options;
    while (!signal.aborted) {
      // That a node is down is no error in this lab.
      await this.read(node).catch(() => {});
      if (this.links.delete(node) && !signal.aborted) onLink?.(node, false);
      await delay(reconnectMs, undefined, { signal }).catch(() => {});
    }
  }

  private async read(node: string): Promise<void> {
    const { lab, budget, signal, onRecord, onLink } = this.options;
    const told = this.focusQuery;
    const take = byLine((line) => onRecord(parseTraceLine(line)));
    const onText = (text: string) => {
      if (!this.links.has(node)) {
        this.links.set(node, { told, telling: false });
        void this.tell(node);
        onLink?.(node, true);
      }
      take(text);
    };
    await lab.admin(node).stream(`/trace?reader=${this.reader}&budget=${budget}&${told}`, onText, signal);
  }

  /** One request at a time, so that they don't pile up at a frozen node. The next `refocus` repeats one that fails. */
  private async tell(node: string): Promise<void> {
    const link = this.links.get(node);
    const query = this.focusQuery;
    if (!link || link.telling || link.told === query) return;
    link.telling = true;
    try {
      const { lab, signal } = this.options;
      await lab.admin(node).call('PUT', `/trace/${this.reader}/focus?${query}`, undefined, signal);
      link.told = query;
    } catch {
      return;
    } finally {
      link.telling = false;
    }
    await this.tell(node);
  }
}
