import { z } from 'zod';
import { count, ipAddress, milliseconds, port } from './fields.ts';

export const sipSettings = z.strictObject({
  port: port(5060, 'SIP port of every node, UDP and TCP'),
  coreTransport: z.enum(['tcp', 'udp']).default('tcp').describe('Transport between core nodes'),
  t1Ms: milliseconds(500, 'RFC 3261 T1. The other transaction timers derive from it'),
  timerCMs: milliseconds(181_000, 'RFC 3261 Timer C: how long a proxied INVITE may ring'),
  maxMessageBytes: count(65_535, 'Largest SIP message'),
  maxConnections: count(20_000, 'Most TCP connections that a node accepts'),
  maxTransactions: count(500_000, 'Most server transactions at a node. Further requests get 503'),
  maxUnauthenticatedPerSource: count(
    10_000,
    'Most unauthenticated requests a second from one address. Further ones get 503',
  ),
  maxUnauthenticated: count(15_000, 'Most unauthenticated requests a second at a node. Further ones get 503'),
  dnsServers: z.array(z.string()).default([]).describe("DNS servers for names outside the lab. Empty: the system's"),
  trustedPeers: z
    .array(ipAddress)
    .default([])
    .describe('Addresses, besides the nodes, that belong to the trust domain, such as your own AS'),
  peerNetworks: z
    .array(z.union([z.cidrv4(), z.cidrv6()], 'expected a network such as 192.0.2.0/24'))
    .default([])
    .describe('Networks outside the trust domain whose hosts may call users through an I-CSCF'),
});
