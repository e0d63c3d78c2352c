import type { DiameterSettings } from '../options.ts';

export type WatchdogState = 'INITIAL' | 'OKAY' | 'SUSPECT' | 'DOWN' | 'REOPEN';

export interface Watched {
  owesAnswer(): boolean;
  sendWatchdog(): void;
  /** The state has become OKAY or SUSPECT. */
  changed(): void;
  closeConnection(): void;
}

type Timers = Pick<DiameterSettings, 'watchdogMs' | 'probeMs' | 'suspectMs'>;

const ANSWERS_TO_REOPEN = 3;
const IDLE_TICKS = 8;
/** Tw varies by this share either way, so that watchdogs do not fall into step. */
const JITTER = 0.1;

/**
 * RFC 3539 3.4.1. Silence is counted in ticks of a timer, not read from a clock: however long this process is itself
 * stalled or stopped, that makes one tick, so it never blames a peer for its own absence.
 */
export class Watchdog {
  state: WatchdogState = 'INITIAL';
  private readonly tickMs: number;
  /** While no answer is owed, there is only Tw to count. */
  private readonly idleTickMs: number;
  private ticker?: NodeJS.Timeout;
  private paceMs?: number;
  private pending = false;
  private answers = 0;
  private tw = 0;
  /** Since the last message, DWR or change of state. */
  private silentMs = 0;
  /** The part of that in which an answer was owed. */
  private owingMs = 0;

  constructor(
    private readonly timers: Timers,
    private readonly peer: Watched,
  ) {
    this.tickMs = Math.ceil(Math.min(timers.probeMs, timers.suspectMs, timers.watchdogMs) / 2);
    this.idleTickMs = Math.max(Math.ceil(timers.watchdogMs / IDLE_TICKS), this.tickMs);
  }

  /** @param initiator A responder's first DWR waits a tick: some clients lose one that shares a segment with the CEA. */
  connectionUp(initiator: boolean): void {
    this.tickEvery(this.tickMs);
    this.answers = 0;
    this.pending = false;
    this.drawTw();
    if (this.state === 'INITIAL') {
      this.enter('OKAY');
    } else {
      this.state = 'REOPEN';
      if (initiator) this.probe();
    }
  }

  /** @param orderly A peer that left with DPR has not failed, and need not prove itself when it returns. */
  connectionDown(orderly: boolean): void {
    clearInterval(this.ticker);
    this.paceMs = undefined;
    this.state = orderly ? 'INITIAL' : 'DOWN';
  }

  received(isWatchdogAnswer: boolean): void {
    this.silentMs = this.owingMs = 0;
    if (this.state === 'REOPEN') {
      if (!isWatchdogAnswer) return;
      // Deviation: the RFC leaves Tw between the three, which would keep a restarted peer out of use for 12 s or more.
      if (++this.answers < ANSWERS_TO_REOPEN) {
        this.probe();
        return;
      }
    }
    this.pending = false;
    if (this.state === 'SUSPECT' || this.state === 'REOPEN') this.enter('OKAY');
  }

  /** A request has been sent to the peer. */
  asked(): void {
    if (this.paceMs === this.idleTickMs) this.tickEvery(this.tickMs);
  }

  /** Sends a DWR now, unless one is on its way. Tells whether it did. */
  check(): boolean {
    if (this.pending) return false;
    this.probe();
    return true;
  }

  private tickEvery(ms: number): void {
    if (ms === this.paceMs) return;
    clearInterval(this.ticker);
    this.paceMs = ms;
    this.ticker = setInterval(() => this.tick(ms), ms);
  }

  private tick(ms: number): void {
    this.silentMs += ms;
    this.owingMs = this.peer.owesAnswer() ? this.owingMs + ms : 0;
    if (this.state === 'REOPEN' && !this.pending) {
      this.probe();
    } else if (this.state !== 'OKAY') {
      if (this.silentMs >= this.tw) this.peer.closeConnection();
    } else if (this.pending) {
      if (this.silentMs >= this.timers.suspectMs) this.enter('SUSPECT');
    } else if (this.silentMs >= this.tw || this.owingMs >= this.timers.probeMs) {
      this.probe();
    } else {
      const idle = this.owingMs === 0 && this.silentMs + this.idleTickMs <= this.tw;
      this.tickEvery(idle ? this.idleTickMs : this.tickMs);
    }
  }

  private probe(): void {
    this.pending = true;
    this.silentMs = this.owingMs = 0;
    this.drawTw();
    this.asked();
    this.peer.sendWatchdog();
  }

  private drawTw(): void {
    this.tw = this.timers.watchdogMs * (1 + JITTER * (2 * Math.random() - 1));
  }

  private enter(state: 'OKAY' | 'SUSPECT'): void {
    this.state = state;
    this.silentMs = this.owingMs = 0;
    this.peer.changed();
  }
}
