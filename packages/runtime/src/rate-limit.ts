export interface Rates {
  readonly maxUnauthenticatedPerSource: number;
  readonly maxUnauthenticated: number;
}

/** Counts requests second by second. A refused one is not counted, so the table never outgrows the overall rate. */
export class RateLimit {
  private readonly bySource = new Map<string, number>();
  private total = 0;
  private endsAt = 0;

  constructor(private readonly rates: Rates) {}

  /** Counts a request, or gives the cause for refusing it. */
  take(address: string, now = performance.now()): string | undefined {
    if (now >= this.endsAt) {
      this.endsAt = now + 1000;
      this.bySource.clear();
      this.total = 0;
    }
    const count = this.bySource.get(address) ?? 0;
    if (count >= this.rates.maxUnauthenticatedPerSource) return 'too many unauthenticated requests from this address';
    if (this.total >= this.rates.maxUnauthenticated) return 'too many unauthenticated requests';
    this.bySource.set(address, count + 1);
    this.total++;
    return undefined;
  }
}
