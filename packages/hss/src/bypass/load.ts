import type { OverloadReport, OverloadReporter } from '@reims/diameter';
import type { Decision, LabConfig } from '@reims/runtime';

type Settings = LabConfig['hss']['overload'];

const clause = 'RFC 7683 5.2.3';
/** The share of traffic let through rises by at most this in each sample, so that the load does not come back at once. */
const MOST_RISE = 0.25;
const LEAST_SHARE = 0.001;
/** The load that is assumed when a request has to be shed before any sample has shown overload. */
const SUDDEN_LOAD = 2;

/** Measures the load of the HSS, and from it decides what to report and what to shed. A load of 1 is the limit. */
export class Load implements OverloadReporter {
  report: OverloadReport | undefined;
  /** Of the traffic that peers would send, the share that the HSS can take. */
  private share = 1;
  private sequence = 0n;
  private reportedAt = 0;
  private sampledAt = performance.now();
  private arrivals = 0;
  private longestQueue = 0;
  private lastDelayMs = 0;
  /** A token bucket that holds one second of the capacity. */
  private tokens = Number.POSITIVE_INFINITY;
  private filledAt = performance.now();
  private timer: NodeJS.Timeout;

  /** @param settings May be replaced at any time. */
  constructor(
    public settings: Settings,
    private readonly decide: (decision: Decision) => void,
  ) {
    this.timer = this.nextSample();
  }

  get reductionPercent(): number {
    return Math.min(Math.round(100 * (1 - this.share)), this.settings.maxReductionPercent);
  }

  shed(queue: number): Settings['shedWith'] | undefined {
    this.arrivals++;
    this.longestQueue = Math.max(this.longestQueue, queue);
    if (queue <= 2 * this.settings.maxQueue && this.takeToken()) return undefined;
    if (this.share === 1) this.adjust(SUDDEN_LOAD);
    return this.settings.shedWith;
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private takeToken(): boolean {
    const { requestsPerSecond } = this.settings;
    if (requestsPerSecond === undefined) return true;
    const now = performance.now();
    this.tokens = Math.min(this.tokens + (requestsPerSecond * (now - this.filledAt)) / 1000, requestsPerSecond);
    this.filledAt = now;
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }

  private nextSample(): NodeJS.Timeout {
    const { sampleMs } = this.settings;
    return setTimeout(() => this.sample(sampleMs), sampleMs).unref();
  }

  private sample(plannedMs: number): void {
    const { requestsPerSecond = Number.POSITIVE_INFINITY, maxDelayMs, maxQueue } = this.settings;
    const now = performance.now();
    const elapsedMs = now - this.sampledAt;
    const delayMs = Math.max(elapsedMs - plannedMs, 0);
    const rate = (1000 * this.arrivals) / elapsedMs;
    // One late sample is a stall, such as a large import, and holding requests back afterwards would help nobody.
    const lastingDelayMs = Math.min(delayMs, this.lastDelayMs);
    this.adjust(
      rate === 0 ? 0 : Math.max(rate / requestsPerSecond, lastingDelayMs / maxDelayMs, this.longestQueue / maxQueue),
    );
    this.sampledAt = now;
    this.lastDelayMs = delayMs;
    this.arrivals = this.longestQueue = 0;
    this.timer = this.nextSample();
  }

  /** The load was measured with the last report in force, so the share is corrected by it, not set from it. */
  private adjust(load: number): void {
    const wasOverloaded = this.share < 1;
    this.share = Math.max(Math.min(this.share / load, this.share + MOST_RISE, 1), LEAST_SHARE);
    const { validityS } = this.settings;
    if (this.share < 1) {
      // Validity counts from the first sight of a sequence number, so each sample renews the report.
      this.publish(validityS);
      if (!wasOverloaded) this.decide({ clause, text: 'The HSS is overloaded, and asks its peers to send less.' });
    } else if (wasOverloaded) {
      this.publish(0);
      this.decide({ clause, text: 'The overload of the HSS has ended.' });
    } else if (performance.now() - this.reportedAt > 1000 * validityS) {
      this.report = undefined;
    }
  }

  private publish(validityS: number): void {
    // From the clock, so that it goes on rising after a restart (RFC 7683 5.2.1.4).
    const clock = BigInt(Date.now());
    this.sequence = clock > this.sequence ? clock : this.sequence + 1n;
    this.reportedAt = performance.now();
    this.report = { sequence: this.sequence, type: 'HOST_REPORT', percent: this.reductionPercent, validityS };
  }
}
