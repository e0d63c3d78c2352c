import { z } from 'zod';
import { count, flag, hostName, milliseconds, seconds } from './fields.ts';

const digits = z.string().regex(/^\d{1,8}$/, 'expected digits, in quotes');

const dialPlan = z.strictObject({
  countryCode: z
    .int()
    .min(1)
    .max(999)
    .optional()
    .describe('Turns local numbers into global ones. Default: no dial plan'),
  nationalPrefix: digits.or(z.literal('')).default('0').describe('Dropped from the front of a national number'),
  internationalPrefix: digits.default('00').describe('Stands for +'),
  minDigits: count(5, 'A shorter number is a service code, and stays as it is'),
});

export const scscfSettings = z
  .strictObject({
    defaultExpiresS: seconds(3600, 'Lifetime of a registration that asks for none'),
    minExpiresS: seconds(1, 'Shortest registration. A shorter one gets 423'),
    maxExpiresS: seconds(600_000, 'Longest registration or reg-event subscription granted'),
    shortenedExpiresS: seconds(60, 'Time that a UE gets to register again when the network asks it to'),
    challengeS: seconds(60, 'Time that a UE gets to answer a challenge'),
    maxChallenges: count(200_000, 'Most unanswered challenges. Further requests get 503'),
    maxContacts: count(10, 'Most contacts of one private identity. A further one replaces the oldest'),
    maxSubscriptions: count(64, 'Most reg-event subscriptions to one user'),
    authenticateRequests: flag(false, "Challenge a SIP Digest user's calls and messages too, with 407"),
    asTimeoutMs: milliseconds(2000, 'Silence of an AS after which default handling applies'),
    asReturnS: seconds(32, 'Time that an AS has to send a request back after it has answered it, as a B2BUA may'),
    unregisteredIdleS: seconds(
      300,
      'An unregistered user with no session is de-registered after this (TR 23.820 6.2A)',
    ),
    unregisteredSessionS: seconds(43_200, "An unregistered user's session whose end is not seen counts this long"),
    deregistrationRetryS: seconds(5, 'Time before an expiry is reported again to an HSS that was out of reach'),
    restorationOngoingMs: milliseconds(
      30_000,
      'P-CSCF Restoration Ongoing Timer: a UE that is not back after this is registered again as it was',
    ),
    restorationRetryAfterS: z
      .int()
      .min(1)
      .optional()
      .describe('Retry-After in the 480 for a UE whose P-CSCF restoration is under way. Default: none'),
    holdCalls: flag(false, 'PCRF-based restoration holds the call for the new registration (TS 23.380 5.5.2 option b)'),
    heldCallMs: milliseconds(10_000, 'Longest that a call is held for a new registration'),
    withholdImsiFrom: z
      .array(hostName)
      .default([])
      .describe('Borders (nodes or hosts) of visited networks that lack PCRF-based restoration (TS 23.380 5.5.5)'),
    dialPlan: dialPlan.prefault({}),
    routeOutside: flag(true, 'Route requests for other domains by DNS (RFC 3263). If false they get 404'),
    gruuSecret: z
      .string()
      .min(1)
      .default('reims')
      .describe('Hides the user in a temporary GRUU. The default is public; I- and S-CSCFs need the same one'),
  })
  .refine(({ minExpiresS, maxExpiresS }) => minExpiresS <= maxExpiresS, {
    path: ['minExpiresS'],
    error: 'expected no more than maxExpiresS',
  });
