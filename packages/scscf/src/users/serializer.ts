import type { PublicIdentity } from '@reims/ims';
import { BusyMap } from '@reims/sip';

/** Runs the operations on one user one after another, under whichever of the user's identities they come. */
export class Serializer {
  private readonly running = new BusyMap<PublicIdentity, Promise<unknown>>();
  private readonly shared = new Map<string, Promise<unknown>>();

  /** @param aliasesOf Every identity known to belong with this one, itself included. */
  constructor(private readonly aliasesOf: (impu: PublicIdentity) => readonly PublicIdentity[]) {}

  get size(): number {
    return this.running.size;
  }

  isBusy(impu: PublicIdentity): boolean {
    return this.running.has(impu);
  }

  async run<Result>(impu: PublicIdentity, operation: () => Promise<Result> | Result): Promise<Result> {
    // An operation ahead may bring the profile, and with it more aliases, so they are looked up after each wait.
    for (let ahead = this.ahead(impu); ahead; ahead = this.ahead(impu)) await ahead;
    const aliases = this.aliasesOf(impu);
    let finish = () => {};
    const finished = new Promise<void>((resolve) => {
      finish = resolve;
    });
    for (const alias of aliases) this.running.set(alias, finished);
    try {
      return await operation();
    } finally {
      for (const alias of aliases) this.running.delete(alias);
      finish();
    }
  }

  /** Like `run`, but callers with the same purpose at the same time share one run, whether it succeeds or fails. */
  share<Result>(impu: PublicIdentity, purpose: string, operation: () => Promise<Result>): Promise<Result> {
    const key = `${purpose} ${impu}`;
    const result = this.shared.get(key) ?? this.run(impu, operation).finally(() => this.shared.delete(key));
    this.shared.set(key, result);
    return result as Promise<Result>;
  }

  private ahead(impu: PublicIdentity): Promise<unknown> | undefined {
    for (const alias of this.aliasesOf(impu)) if (this.running.has(alias)) return this.running.get(alias);
    return undefined;
  }
}
