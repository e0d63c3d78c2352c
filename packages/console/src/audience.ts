import { Feed } from './feed.ts';

/** Whether anybody is looking. Otherwise the nodes are seldom asked. */
export class Audience {
  present = false;
  readonly changes = new Feed<boolean>();
  private requests = 0;
  private timer: NodeJS.Timeout | undefined;

  /** @param lingerMs Bridges the reload of a page, and the gaps between a script's requests. */
  constructor(private readonly lingerMs: number) {}

  /** Counts a request to the API for as long as it lasts. Every open page holds one. */
  attend(until: AbortSignal): void {
    if (until.aborted) return;
    this.requests++;
    clearTimeout(this.timer);
    this.set(true);
    until.addEventListener('abort', () => {
      if (--this.requests === 0) this.timer = setTimeout(() => this.set(false), this.lingerMs).unref();
    });
  }

  private set(present: boolean): void {
    if (present === this.present) return;
    this.present = present;
    this.changes.emit(present);
  }
}
