import { EventEmitter, once } from 'node:events';
import { traceTime } from '@reims/runtime';
import { ModemError, NotRegistered, Refused } from '@reims/ue';
import { Miss, type Outage, type StepResult } from '../result.ts';
import { durationText, type Mark } from '../timeline.ts';

/** How long a scenario waits for anything, unless it says otherwise. It is well under Timer B. */
export const PATIENCE_MS = 10_000;

/** The course of one scenario: its steps, and the outages that its phones went through. */
export class Journal {
  readonly steps: StepResult[] = [];
  readonly outages: Outage[] = [];
  readonly marks: Mark[] = [];
  /** When the current step began. Checks look back this far. */
  since = 0;
  /** The checks of the current step that could not be made. */
  readonly unseen = new Set<string>();
  private inStep = false;
  private faultTime: number | undefined;
  private readonly changes = new EventEmitter().setMaxListeners(0);

  constructor(private readonly onStep: (step: StepResult) => void = () => {}) {}

  async step<Result>(title: string, clause: string | undefined, body: () => Promise<Result>): Promise<Result> {
    if (this.inStep) throw new Error(`the step "${title}" began inside another: is an await missing?`);
    const time = traceTime();
    this.inStep = true;
    this.since = time;
    this.unseen.clear();
    this.marks.push({ kind: 'step', time, number: this.steps.length + 1, title, clause });
    let passed = false;
    try {
      const result = await body();
      passed = true;
      return result;
    } finally {
      this.inStep = false;
      const unseen = this.unseen.size > 0 ? [...this.unseen] : undefined;
      const step = { title, clause, passed, durationMs: Math.round(traceTime() - time), unseen };
      this.steps.push(step);
      this.onStep(step);
    }
  }

  newLab(title: string | undefined): void {
    this.faultTime = undefined;
    this.since = traceTime();
    if (title) this.marks.push({ kind: 'lab', time: this.since, title });
  }

  fault(node: string, time: number): void {
    if (this.faultTime !== undefined) return;
    this.faultTime = time;
    this.outages.push({ node, durationMs: null });
  }

  /** A phone got what it asked for, at this time. */
  served(phone: string, time: number): void {
    const open = this.outages.at(-1);
    if (!open || this.faultTime === undefined || time < this.faultTime) return;
    const outageMs = Math.round(time - this.faultTime);
    this.outages.splice(-1, 1, { ...open, durationMs: outageMs });
    this.marks.push({ kind: 'recovery', time, node: phone, outageMs });
    this.faultTime = undefined;
  }

  /** Runs something whose success does not end the outage. */
  async meanwhile<Result>(work: () => Promise<Result>): Promise<Result> {
    const { faultTime } = this;
    this.faultTime = undefined;
    try {
      return await work();
    } finally {
      this.faultTime = faultTime;
    }
  }

  /** Awaits something that a user would wait for. A refusal, or too long a wait, is a miss. */
  async experience<Result>(what: string, work: Promise<Result>, patienceMs = PATIENCE_MS): Promise<Result> {
    let timer: NodeJS.Timeout | undefined;
    const impatience = new Promise<never>((_, reject) => {
      const miss = () =>
        reject(new Miss('service', `expected ${what}, but waited ${durationText(patienceMs)} in vain`));
      timer = setTimeout(miss, patienceMs).unref();
    });
    try {
      return await Promise.race([work, impatience]);
    } catch (error) {
      const refused = error instanceof Refused || error instanceof NotRegistered || error instanceof ModemError;
      throw refused ? new Miss('service', `expected ${what}, but ${error.message}`) : error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Awaits the failure of a request: with this status, if one is given. */
  async refusal(what: string, request: Promise<unknown>, status?: number): Promise<void> {
    const expected = `${what} to be refused${status ? ` with ${status}` : ''}`;
    const refused = request.then(
      () => Promise.reject(new Miss('service', `expected ${expected}, but it succeeded`)),
      (error) => {
        if (!(error instanceof Refused) || (status && error.response.status !== status)) throw error;
      },
    );
    await this.experience(expected, refused);
  }

  /** Tells `until` to look again. */
  changed(): void {
    this.changes.emit('change');
  }

  async until<Found>(find: () => Found | undefined): Promise<Found> {
    for (;;) {
      const found = find();
      if (found !== undefined) return found;
      await once(this.changes, 'change');
    }
  }
}
