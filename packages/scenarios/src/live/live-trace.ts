import { type RunningLab, TraceFeed } from '@reims/lab';
import type { Focus, LabConfig } from '@reims/runtime';
import type { Incident } from '../timeline.ts';
import type { Correlator, LiveRecord, Tagged } from './correlator.ts';

export interface LiveOptions {
  readonly lab: Pick<RunningLab, 'admin'>;
  readonly correlator: Correlator;
  /** The names of the nodes that are not external. */
  readonly nodes: readonly string[];
  readonly settings: Pick<LabConfig['trace'], 'budget' | 'holdMs' | 'reconnectMs'>;
  readonly focus?: Focus;
  readonly onEntries: (entries: readonly Tagged[]) => void;
  readonly onLink?: (node: string, up: boolean) => void;
  readonly signal: AbortSignal;
}

/** The trace of a running lab as one stream, in time order, with each entry's subscribers and calls. */
export class LiveTrace {
  private readonly feed: TraceFeed;
  private held: LiveRecord[] = [];
  /** The latest time among the records that have been held for one period already. */
  private ripe = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: LiveOptions) {
    const { lab, nodes, settings, focus, signal, correlator } = options;
    const onLink = (node: string, up: boolean) => {
      correlator.resting.delete(node);
      options.onLink?.(node, up);
    };
    const onRecord = (record: LiveRecord) => void (signal.aborted || this.hold(record));
    this.feed = new TraceFeed({ ...settings, lab, nodes, focus, signal, onLink, onRecord });
  }

  refocus(focus: Focus): void {
    this.feed.refocus(focus);
  }

  addIncident(incident: Incident): void {
    this.hold({ ...incident, kind: 'event' });
  }

  /** Hands on all that is held. Call it once the signal has aborted. */
  close(): void {
    this.ripe = Number.POSITIVE_INFINITY;
    this.release();
  }

  private hold(record: LiveRecord): void {
    this.held.push(record);
    this.timer ??= setTimeout(() => this.release(), this.options.settings.holdMs).unref();
  }

  private release(): void {
    const { correlator, onEntries } = this.options;
    clearTimeout(this.timer);
    this.timer = undefined;
    const all = this.held.sort((a, b) => a.time - b.time);
    this.held = [];
    const due = all.filter(({ time }) => time <= this.ripe);
    for (const record of all.slice(due.length)) this.hold(record);
    this.ripe = this.held.at(-1)?.time ?? 0;
    if (due.length > 0) onEntries(due.flatMap((record) => correlator.take(record) ?? []));
  }
}
