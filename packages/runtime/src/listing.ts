import { z } from 'zod';
import { type AdminHandler, checkInput } from './admin.ts';

/** One page of what a node holds. The node goes on working between pages, so several are no snapshot. */
export interface Listing<Item> {
  readonly items: readonly Item[];
  /** The `after` of the next page, or null on the last. */
  readonly next: number | null;
}

const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(10_000).default(1000),
  after: z.coerce.number().int().min(0).default(0),
});

/** Serves `?limit=N&after=NEXT` from a collection as it stands, so that listing it takes no upkeep. */
export function listing<Held, Item>(all: () => Iterable<Held>, view: (held: Held) => Item): AdminHandler {
  return ({ query }): Listing<Item> => {
    const { limit, after } = checkInput(pageQuery, Object.fromEntries(query));
    const items: Item[] = [];
    let passed = 0;
    for (const held of all()) {
      if (items.length === limit) return { items, next: after + limit };
      if (passed++ >= after) items.push(view(held));
    }
    return { items, next: null };
  };
}
