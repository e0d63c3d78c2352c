import { z } from 'zod';
import { count, seconds } from './fields.ts';

export const asSettings = z.strictObject({
  subscriptionS: seconds(600, "Lifetime of an Sh subscription, and so of the cached copy of a user's forwarding"),
  maxDiversions: count(5, 'Most times that one request is forwarded. After that it gets 480'),
  callS: seconds(3600, 'Time after which the AS hangs up a call that it has answered'),
  maxCalls: count(100_000, 'Most calls that the AS is a party to. Further ones get 486'),
});
