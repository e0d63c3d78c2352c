import { z } from 'zod';
import { count, hostName, milliseconds } from './fields.ts';

export const pcrfSettings = z.strictObject({
  homePcrfs: z
    .record(z.string().regex(/^\d{5,15}$/, 'expected the first 5 to 15 digits of an IMSI'), hostName)
    .default({})
    .describe('For each IMSI prefix of roamers, their home PCRF: a node, or a host of diameter.peers'),
  ipDomains: z
    .record(hostName, z.string().min(1))
    .default({})
    .describe('For each PCEF or visited PCRF (a node or a Diameter identity), the IP-Domain-Id of its addresses'),
  answerWaitMs: milliseconds(300, 'Longest that an answer waits for the PGW to take a rule, or for the home PCRF'),
  peerGraceMs: milliseconds(30_000, 'How long the sessions of a peer that is out of reach are kept'),
  abortedMs: milliseconds(5000, 'How long an aborted Rx session waits for its STR'),
  audioBitrate: count(64_000, 'Bits per second, each way, for audio that states no bandwidth'),
  videoBitrate: count(1_000_000, 'Bits per second, each way, for video that states no bandwidth'),
  requestsAtOnce: count(256, 'Most requests under way to one peer. Others wait their turn'),
  maxSessions: count(200_000, 'Most IP-CAN sessions, and most Rx sessions'),
  maxRxSessionsPerUe: count(64, 'Most Rx sessions bound to one IP-CAN session'),
  maxRulesPerUe: count(256, 'Most rules in one IP-CAN session'),
  maxFlows: count(64, 'Most media components and sub-components, taken together, in one Rx session'),
});
