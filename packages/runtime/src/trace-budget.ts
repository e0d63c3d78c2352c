import type { Decision, Loss, WireMessage } from './trace.ts';
import { type Focus, type Interest, TraceFilter } from './trace-filter.ts';

export interface Allowance {
  /** Records a second. */
  readonly budget: number;
  readonly burstS: number;
  readonly reviewMs: number;
  readonly focus: Focus;
}

/** Even a followed subscriber may be the one who makes all the load. These are multiples of the budget. */
const SHARES = { followed: 10, incidental: 3 };

class TokenBucket {
  /** Makes it fill faster, and hold no more. */
  stretch = 1;
  private tokens: number;
  private filledAt = performance.now();

  constructor(
    private readonly perSecond: number,
    private readonly burstS: number,
  ) {
    this.tokens = perSecond * burstS;
  }

  take(): boolean {
    if (this.tokens < 1) this.fill();
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }

  fill(): void {
    const now = performance.now();
    const earned = ((now - this.filledAt) / 1000) * this.perSecond * this.stretch;
    this.tokens = Math.min(this.perSecond * this.burstS, this.tokens + earned);
    this.filledAt = now;
  }
}

/**
 * Decides what one reader gets. Within its budget that is everything. Over it the budget rests, until the node's
 * traffic has fallen: the reader then gets what its focus asks for, and with no focus nothing at all.
 */
export class TraceBudget {
  private readonly buckets: Record<Interest | 'all', TokenBucket>;
  private readonly timer: NodeJS.Timeout;
  private filter: TraceFilter | undefined;
  private resting = false;
  private passedAtReview: number;
  /** Followed records that were beyond even their share. */
  private lost = 0;

  /** @param passed How many messages the node has sent and received so far. */
  constructor(
    private readonly allowance: Allowance,
    private readonly passed: () => number,
    private readonly notify: (loss: Loss) => void,
  ) {
    const { budget, burstS, reviewMs, focus } = allowance;
    const bucket = (share: number) => new TokenBucket(share * budget, burstS);
    this.buckets = { all: bucket(1), followed: bucket(SHARES.followed), incidental: bucket(SHARES.incidental) };
    this.passedAtReview = passed();
    this.refocus(focus);
    this.timer = setInterval(() => this.review(), reviewMs).unref();
  }

  /** It wants nothing, and need not be asked. */
  get asleep(): boolean {
    return this.resting && !this.filter;
  }

  refocus(focus: Focus): void {
    this.buckets.all.stretch = focus.stretch ?? 1;
    this.filter = focus.follow.length > 0 || focus.sample ? new TraceFilter(focus) : undefined;
  }

  /** @param own False for a message whose sender traces it. */
  admitsMessage(message: WireMessage, own: boolean): boolean {
    // Speech would spend any budget at once.
    if (message.protocol === 'rtp' || message.protocol === 'sgi')
      return own && !this.resting && this.buckets.incidental.take();
    if (!this.resting && (!own || this.spend())) return own;
    const interest = this.filter?.ofMessage(message);
    // A Diameter peer can't always tell that a session is followed, so both ends report it.
    return (own || message.protocol === 'diameter') && this.admitsAtRest(interest);
  }

  admitsDecision(decision: Decision): boolean {
    return (!this.resting && this.spend()) || this.admitsAtRest(this.filter?.ofDecision(decision));
  }

  close(): void {
    clearInterval(this.timer);
  }

  private spend(): boolean {
    if (this.buckets.all.take()) return true;
    this.resting = true;
    this.notify({ count: 0, resting: true });
    return false;
  }

  private admitsAtRest(interest: Interest | undefined): boolean {
    if (!interest) return false;
    if (this.buckets[interest].take()) return true;
    if (interest === 'followed') this.lost++;
    return false;
  }

  private review(): void {
    const { budget, reviewMs } = this.allowance;
    const perSecond = ((this.passed() - this.passedAtReview) * 1000) / reviewMs;
    this.passedAtReview = this.passed();
    for (const bucket of Object.values(this.buckets)) bucket.fill();
    if (this.lost > 0) this.notify({ count: this.lost });
    this.lost = 0;
    // About half of what passes is sent, so this is well within the budget, and a steady load does not make it flap.
    if (!this.resting || perSecond > budget * this.buckets.all.stretch) return;
    this.resting = false;
    this.notify({ count: 0, resting: false });
  }
}
