import type { Subscription } from '../subscription.ts';

/**
 * Where subscriptions live. Each call is one transaction, and settles only once all that it read or wrote is durable.
 * A callback works on copies of its own, so one that throws changes nothing; it must have no other effect.
 */
export interface Store {
  /** Runs `change` on the subscription that has the key, and keeps what it leaves. It must not alter identities. */
  update<T>(key: string, change: (subscription: Subscription) => T): Promise<T | undefined>;
  /** Replaces the subscriptions that have any of the keys. */
  replace<T extends { readonly subscriptions: readonly Subscription[] }>(
    keys: readonly string[],
    rebuild: (found: Subscription[]) => T,
  ): Promise<T>;
  /** In the order of their ids. */
  page(afterId: number, limit: number): Promise<Subscription[]>;
  /** Whether it has never held a subscription. */
  isPristine(): Promise<boolean>;
  close(): Promise<void>;
}
