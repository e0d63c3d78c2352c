import type { Party } from '../timeline.ts';
import type { Directory } from './directory.ts';

const MAX_CLAIMS = 4;

/**
 * A port that is no node's. While one subscriber alone uses it, it has that subscriber's name, and otherwise that of
 * its address. So a name may change as more is learned.
 */
export class Device implements Party {
  private readonly claims = new Set<string>();

  constructor(
    readonly address: string,
    private readonly directory: Directory,
  ) {}

  get user(): string | undefined {
    const [name, other] = new Set([...this.claims].map((key) => this.directory.nameOf(key)));
    return other === undefined && this.claims.size <= MAX_CLAIMS ? name : undefined;
  }

  get name(): string {
    return this.user ?? this.address;
  }

  get role(): string {
    return this.user === undefined ? 'outside' : 'ue';
  }

  claim(key: string | undefined): void {
    if (key !== undefined && this.claims.size <= MAX_CLAIMS) this.claims.add(key);
  }
}
