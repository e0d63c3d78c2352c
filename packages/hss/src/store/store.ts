import { HttpError } from '@reims/runtime';
import type { Subscription } from '../subscription.ts';

export interface Rebuilt {
  readonly subscriptions: readonly Subscription[];
}

/** Replaces the subscriptions that have any of the keys. */
export interface Part<T extends Rebuilt> {
  readonly keys: readonly string[];
  rebuild(found: Subscription[]): T;
}

export interface ReplaceOptions {
  /** Does nothing, and gives no results, if the store has ever held a subscription. */
  readonly onlyIfPristine?: boolean;
}

/**
 * Where subscriptions live, for any number of HSS instances at once. Each call is one transaction, and settles only
 * once all that it read or wrote is durable. A callback works on copies of its own, so one that throws changes
 * nothing. It must have no other effect, and is run again if another instance gets in between.
 */
export interface Store {
  /** Runs `change` on the subscription that has the key, and keeps what it leaves. It must not alter identities. */
  update<T>(key: string, change: (subscription: Subscription) => T): Promise<T | undefined>;
  /** The subscription that has the key, with no lock taken. It is a copy. */
  read(key: string): Promise<Subscription | undefined>;
  /** All the parts or none. No two may touch the same subscription. The process goes on serving between them. */
  replace<T extends Rebuilt>(parts: readonly Part<T>[], options?: ReplaceOptions): Promise<T[]>;
  /** Each key that is known, with the id of its subscription. */
  locate(keys: readonly string[]): Promise<[key: string, id: number][]>;
  /** In the order of their ids. */
  page(afterId: number, limit: number): Promise<Subscription[]>;
  /** The same, of those up to `lastId` whose document, in lower case, holds the text anywhere. */
  sift(afterId: number, lastId: number, text: string, limit: number): Promise<Subscription[]>;
  close(): Promise<void>;
}

/** The database is down, or stays locked for too long. A write may or may not have been made. */
export class StoreUnavailable extends HttpError {
  constructor(cause: string) {
    super(503, `the database is unavailable: ${cause}`);
  }
}

export async function* pages(store: Store, size: number): AsyncGenerator<Subscription[]> {
  let page = await store.page(0, size);
  for (; page.length > 0; page = await store.page(page.at(-1)?.id ?? 0, size)) yield page;
}
