import { DEFAULT_DIAMETER_SETTINGS as DEFAULTS, DIAMETER_PORT, SCTP_UDP_PORT } from '@reims/diameter';
import { z } from 'zod';
import { nodeName } from '../nodes.ts';
import { count, flag, hostName, ipAddress, milliseconds, port } from './fields.ts';

const transport = (about: string) => z.enum(['tcp', 'sctp']).default('tcp').describe(about);

const peerSettings = z.strictObject({
  host: z.string().toLowerCase().pipe(hostName).describe('Its Diameter identity: the Origin-Host of its CER or CEA'),
  address: ipAddress.describe('The address that it connects from and listens on'),
  port: port(DIAMETER_PORT, 'The port that it listens on'),
  transport: transport('Its transport. SCTP runs over UDP (RFC 6951)'),
  udpPort: port(SCTP_UDP_PORT, 'With SCTP, the UDP port that it listens on'),
  nodes: z.array(nodeName).min(1).describe('The nodes that it is a peer of, by name or by role'),
  connect: flag(false, 'Whether those nodes connect to it, rather than only waiting for it'),
  relay: flag(false, 'Whether it takes requests that no other peer can, and may pass on those of other hosts'),
});

export const diameterSettings = z.strictObject({
  port: port(DIAMETER_PORT, 'Diameter port of every node'),
  transport: transport("Transport of the links between the lab's nodes. SCTP runs over UDP (RFC 6951)"),
  udpPort: port(SCTP_UDP_PORT, 'UDP port that carries SCTP'),
  heartbeatMs: milliseconds(250, 'Time between SCTP heartbeats, which find a killed or restarted peer'),
  peers: z.array(peerSettings).default([]).describe('Your own Diameter peers, such as an AS, a PCEF or a relay'),
  labLinks: flag(true, "Link the lab's nodes to each other. False leaves only `diameter.peers`, such as a relay"),
  watchdogMs: milliseconds(DEFAULTS.watchdogMs, 'Tw: silence before a DWR, and from SUSPECT until the link is closed'),
  reconnectMs: milliseconds(DEFAULTS.reconnectMs, 'Tc: pause between attempts to connect'),
  refusedReconnectMs: milliseconds(DEFAULTS.refusedReconnectMs, 'Pause before connecting to a peer that refused'),
  handshakeMs: milliseconds(DEFAULTS.handshakeMs, 'Time allowed for each of the connection, the CER and the CEA'),
  disconnectMs: milliseconds(DEFAULTS.disconnectMs, 'On stopping, time allowed for running requests, then for the DPA'),
  requestTimeoutMs: milliseconds(DEFAULTS.requestTimeoutMs, 'Time allowed for an answer'),
  peerWaitMs: milliseconds(DEFAULTS.peerWaitMs, 'How long a request waits for a peer when none is up'),
  duplicateWindowMs: milliseconds(DEFAULTS.duplicateWindowMs, 'How long an answer is kept for a retransmitted request'),
  maxMessageBytes: z
    .int()
    .min(4096)
    .max(0xff_ffff)
    .default(DEFAULTS.maxMessageBytes)
    .describe('Largest message sent or accepted'),
  maxUnsentBytes: count(DEFAULTS.maxUnsentBytes, 'Bytes that a peer may leave unread before its link is closed'),
  maxPendingRequests: count(DEFAULTS.maxPendingRequests, 'Most requests under way, in each direction'),
  maxUnidentifiedConnections: count(
    DEFAULTS.maxUnidentifiedConnections,
    'Most connections that have yet to send a CER',
  ),
  maxRememberedAnswers: count(DEFAULTS.maxRememberedAnswers, 'Most answers kept for retransmitted requests'),
});
