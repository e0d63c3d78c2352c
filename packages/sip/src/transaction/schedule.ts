/** Something that waits in a `Schedule`. It is its own list entry, so waiting allocates nothing. */
export abstract class Alarm {
  due = 0;
  line: Line | undefined = undefined;
  before: Alarm | undefined = undefined;
  behind: Alarm | undefined = undefined;

  abstract ring(): void;

  stop(): void {
    this.line?.remove(this);
  }
}

export class Callback extends Alarm {
  constructor(readonly ring: () => void) {
    super();
  }
}

/** Under load an alarm may be late by this share of its time, so that many ring in one wake-up. */
const SLACK = 1 / 128;

const now = (): number => Math.floor(performance.now());

/** The alarms of one duration, which are due in the order that they came. */
class Line {
  private head: Alarm | undefined = undefined;
  private tail: Alarm | undefined = undefined;
  /** Nearly every alarm is stopped within moments. This is left to run out, as that costs less than resetting it. */
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly ms: number,
    private readonly schedule: Schedule,
  ) {}

  add(alarm: Alarm): void {
    alarm.due = now() + this.ms;
    alarm.line = this;
    alarm.before = this.tail;
    if (this.tail) this.tail.behind = alarm;
    else this.head = alarm;
    this.tail = alarm;
    this.schedule.size++;
    this.timer ??= this.wakeIn(this.ms);
  }

  remove(alarm: Alarm): void {
    const { before, behind } = alarm;
    if (before) before.behind = behind;
    else this.head = behind;
    if (behind) behind.before = before;
    else this.tail = before;
    alarm.line = alarm.before = alarm.behind = undefined;
    this.schedule.size--;
  }

  clear(): void {
    while (this.head) this.remove(this.head);
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private wakeIn(ms: number): NodeJS.Timeout {
    // A count of Node's timers knows these by this name.
    const wakeSipTimers = () => this.wake();
    return setTimeout(wakeSipTimers, ms).unref();
  }

  private wake(): void {
    const time = now();
    let soonest = 1;
    try {
      for (let alarm = this.head; alarm && alarm.due <= time; alarm = this.head) {
        soonest = Math.ceil(this.ms * SLACK);
        this.remove(alarm);
        alarm.ring();
      }
    } finally {
      this.timer = this.head && this.wakeIn(Math.max(this.head.due - time, soonest));
      if (!this.head) this.schedule.lines.delete(this.ms);
    }
  }
}

/** The timers of a SIP element. It has few durations, and keeps one of Node's timers for each. */
export class Schedule {
  /** The alarms that are set. */
  size = 0;
  /** By duration. A line leaves when its timer finds it empty, as a caller may choose a new duration each time. */
  readonly lines = new Map<number, Line>();

  /** Sets the alarm, in place of any time that it had. */
  set(alarm: Alarm, ms: number): void {
    alarm.stop();
    let line = this.lines.get(ms);
    if (!line) {
      line = new Line(ms, this);
      this.lines.set(ms, line);
    }
    line.add(alarm);
  }

  after(ms: number, action: () => void): Alarm {
    const alarm = new Callback(action);
    this.set(alarm, ms);
    return alarm;
  }

  clear(): void {
    for (const line of this.lines.values()) line.clear();
  }
}
