import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SubscriberPage, SubscriberSummary } from '@reims/ims';
import type { Hss } from '../hss.ts';
import { summaryOf } from './views.ts';

/** No index serves a search for part of a number. A few milliseconds of it are done between Cx requests. */
const IDS_AT_ONCE = 2000;
const CANDIDATES_AT_ONCE = 200;

/** The subscribers that have the text in an identity or a number, from at most `limit` subscriptions. */
export async function searchSubscribers(
  hss: Hss,
  asked: string,
  after: number,
  limit: number,
): Promise<SubscriberPage> {
  const text = asked.toLowerCase();
  const asStored = JSON.stringify(text).slice(1, -1);
  // A document holds secrets too, and a search must tell nothing of them.
  const matches = ({ impi, impus, imsi, msisdn }: SubscriberSummary) =>
    [impi, imsi, msisdn, ...impus].some((identity) => identity?.toLowerCase().includes(text));
  const found: SubscriberSummary[][] = [];
  for (let passed = after; ; await nextTurn()) {
    const [first] = await hss.store.page(passed, 1);
    if (!first) return { subscribers: found.flat(), next: null };
    const lastId = (first.id ?? 0) + IDS_AT_ONCE;
    const candidates = await hss.store.sift(passed, lastId, asStored, CANDIDATES_AT_ONCE);
    for (const subscription of candidates) {
      const users = subscription.users.map((user) => summaryOf(hss.node.config, subscription, user)).filter(matches);
      if (users.length > 0 && found.push(users) === limit)
        return { subscribers: found.flat(), next: String(subscription.id) };
    }
    passed = candidates[CANDIDATES_AT_ONCE - 1]?.id ?? lastId;
  }
}
