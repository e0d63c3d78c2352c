import type { Verdict } from '@reims/scenarios';

export interface Terminal {
  readonly columns?: number;
  write(text: string): unknown;
}

const BAR_CELLS = 20;
const REDRAW_MS = 1000;
const ERASE_LINE = '\r\x1b[K';

const clock = (ms: number) => `${Math.floor(ms / 60_000)}:${String(Math.floor(ms / 1000) % 60).padStart(2, '0')}`;

/** How far a run of several scenarios is: one line that is redrawn if `live`, or else a line before each scenario. */
export class Progress {
  private readonly started = performance.now();
  private readonly missed: string[] = [];
  private done = 0;
  private doneAt = this.started;
  private current: string | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly total: number,
    private readonly terminal: Terminal,
    private readonly live: boolean,
  ) {}

  begin(id: string): void {
    this.current = id;
    if (!this.live) return void this.terminal.write(`${this.text()}\n`);
    this.timer = setInterval(() => this.draw(), REDRAW_MS).unref();
    this.draw();
  }

  /** Lets something else print, above the live line. */
  above(print: () => void): void {
    this.erase();
    print();
    this.draw();
  }

  end(verdict: Verdict): void {
    clearInterval(this.timer);
    this.erase();
    if (verdict !== 'passed') this.missed.push(this.current ?? '');
    this.current = undefined;
    this.done++;
    this.doneAt = performance.now();
  }

  /** Names those that did not pass, which have scrolled away by now. */
  finish(): void {
    if (this.missed.length > 0) this.terminal.write(`Not passed: ${this.missed.join(' ')}\n`);
  }

  private text(): string {
    const { done, total, missed, started, doneAt } = this;
    const elapsed = performance.now() - started;
    const left = ((doneAt - started) / done) * total - elapsed;
    const parts = [
      `${done - missed.length} passed`,
      missed.length > 0 && `${missed.length} failed`,
      `${clock(elapsed)} so far`,
      left >= 1000 && `about ${clock(left)} left`,
    ];
    return `[${done + 1}/${total}] ${parts.filter(Boolean).join(', ')}`;
  }

  private draw(): void {
    if (!this.live || this.current === undefined) return;
    const bar = '█'.repeat(Math.floor((BAR_CELLS * this.done) / this.total)).padEnd(BAR_CELLS, '░');
    // A line that wrapped could not be erased.
    const line = `${bar} ${this.text()}`.slice(0, (this.terminal.columns || 80) - 1);
    this.terminal.write(ERASE_LINE + line);
  }

  private erase(): void {
    if (this.live && this.current !== undefined) this.terminal.write(ERASE_LINE);
  }
}
