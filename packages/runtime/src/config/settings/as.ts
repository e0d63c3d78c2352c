import { z } from 'zod';
import { count, hostName, milliseconds, seconds } from './fields.ts';

export const asSettings = z.strictObject({
  subscriptionS: seconds(600, "Lifetime of an Sh subscription, and so of the cached copy of a user's forwarding"),
  maxDiversions: count(5, 'Most times that one request is forwarded. After that it gets 480'),
  callS: seconds(3600, 'Time after which the AS hangs up a call that it has answered'),
  aliases: z.array(hostName).default([]).describe('Further host names that mean this AS, such as one with SRV records'),
  pool: z
    .array(z.string())
    .default([])
    .describe(
      'Makes an AS a representative, which hands each request to one of these: node names or SIP URIs, in order',
    ),
  poolTimeoutMs: milliseconds(1000, 'Silence of a member of the pool after which the representative tries the next'),
  maxReselections: count(3, 'Most further servers that an S-CSCF or a representative tries for one request'),
  maxCalls: count(100_000, 'Most calls that the AS is a party to. Further ones get 486'),
});
