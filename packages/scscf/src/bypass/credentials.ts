import type { PrivateIdentity } from '@reims/ims';
import { detach } from '@reims/sip';
import { digestVector, type Vector } from '../authentication/vectors.ts';
import type { DigestSecret } from '../users/binding.ts';

/** What the HSS last gave for one private identity. */
export class Stock {
  /** Each name that the HSS has accepted for it. With SIP Digest, each has a hash of its own. */
  readonly names = new Map<string, DigestSecret | undefined>();
  /** AKA: unused, and in the order of their sequence numbers. */
  vectors: Vector[] = [];
  /** Vectors taken since the last right answer. */
  unanswered = 0;
  /** Since when the HSS may have changed it unheard. */
  doubtedAt: number | undefined;

  constructor(readonly impi: PrivateIdentity) {}

  /** A challenge for a UA that gives this name. An AKA vector leaves the stock for good. */
  take(username: string): Vector | undefined {
    const secret = this.names.get(username);
    if (secret) return digestVector(this.impi, secret);
    const vector = this.vectors.shift();
    if (vector) this.unanswered++;
    return vector;
  }

  empty(): void {
    for (const name of this.names.keys()) this.names.set(name, undefined);
    this.vectors = [];
  }
}

/** The stored credentials of TR 29.866 6.2.1.2, by private identity. */
export class Credentials {
  private readonly stocks = new Map<PrivateIdentity, Stock>();
  /** For each MAR under way, the private identities withdrawn since it left. Its answer may be older than that. */
  private readonly fetches = new Set<Set<PrivateIdentity>>();

  constructor(private readonly settings: { readonly unconfirmedS: number }) {}

  get size(): number {
    return this.stocks.size;
  }

  get(impi: PrivateIdentity): Stock | undefined {
    const stock = this.stocks.get(impi);
    if (stock?.doubtedAt !== undefined && Date.now() - stock.doubtedAt > 1000 * this.settings.unconfirmedS)
      stock.empty();
    return stock;
  }

  /** Runs a fetch, which hands what it gets to `store`. */
  async fetching<Result>(
    fetch: (store: (username: string, vectors: Vector[]) => void) => Promise<Result>,
  ): Promise<Result> {
    const withdrawn = new Set<PrivateIdentity>();
    this.fetches.add(withdrawn);
    try {
      return await fetch((username, vectors) => this.store(username, vectors, withdrawn));
    } finally {
      this.fetches.delete(withdrawn);
    }
  }

  /** The names stay, for fetching the new credentials under. */
  withdraw(impi: PrivateIdentity): void {
    for (const withdrawn of this.fetches) withdrawn.add(impi);
    const stock = this.stocks.get(impi);
    if (!stock) return;
    stock.empty();
    stock.doubtedAt ??= Date.now();
  }

  delete(impi: PrivateIdentity): void {
    this.stocks.delete(impi);
  }

  doubtAll(): void {
    const now = Date.now();
    for (const stock of this.stocks.values()) stock.doubtedAt ??= now;
  }

  /** New vectors replace the old, which a USIM would refuse once it has seen one of the new. */
  private store(username: string, vectors: Vector[], withdrawn: ReadonlySet<PrivateIdentity>): void {
    const [first] = vectors;
    if (!first || withdrawn.has(first.impi)) return;
    const stock = this.stocks.get(first.impi) ?? new Stock(first.impi);
    const old = stock.names.get(username);
    if (stock.doubtedAt !== undefined || (old && old.ha1 !== first.secret?.ha1)) stock.empty();
    stock.names.set(detach(username), first.secret);
    stock.vectors = first.secret ? [] : vectors;
    stock.doubtedAt = undefined;
    stock.unanswered = 0;
    this.stocks.set(first.impi, stock);
  }
}
