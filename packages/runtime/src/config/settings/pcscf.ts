import { z } from 'zod';
import { nodeName } from '../nodes.ts';
import { count, flag, milliseconds, port, seconds } from './fields.ts';

const tlsSettings = z
  .strictObject({
    enabled: flag(true, 'Take SIP over TLS from UAs'),
    port: port(5061, "Port for TLS, on the P-CSCF's own address"),
    certificateFile: z
      .string()
      .min(1)
      .optional()
      .describe('PEM file with the certificate and its chain. Default: a self-signed one, made in the state folder'),
    keyFile: z.string().min(1).optional().describe('PEM file with its key, not encrypted'),
    handshakeMs: milliseconds(10_000, 'Longest TLS handshake. Then the connection is closed'),
    maxHandshakes: count(1000, 'Most TLS handshakes under way at one port. A further connection is closed'),
  })
  .refine(({ certificateFile, keyFile }) => !certificateFile === !keyFile, {
    error: 'expected both certificateFile and keyFile, or neither',
  });

export const pcscfSettings = z.strictObject({
  tls: tlsSettings.prefault({}),
  subscribeToRegEvent: flag(true, "Follow each registration at the S-CSCF, to learn of the network's de-registrations"),
  batchMs: z
    .int()
    .min(0)
    .max(100)
    .default(10)
    .describe('Under load, the longest that a message to the core waits for others, which saves CPU. 0: none waits'),
  batchFromPerSecond: count(250, 'Messages a second to the core from which a P-CSCF sends them in batches'),
  dialogIdleS: seconds(43_200, 'A call with no request for this long is forgotten'),
  dialogCheckS: z
    .int()
    .min(1)
    .optional()
    .describe(
      'Both ends of a call that is quiet for this long are asked by OPTIONS if they still have it. Unset: never',
    ),
  silentUeMs: milliseconds(4000, 'With bypass.pgwProbe, how long a UE may leave an INVITE unanswered before the probe'),
  maxDialogs: count(1_000_000, 'Most dialogs at a P-CSCF. Further ones get 503'),
  keepAliveS: seconds(30, 'Time between keep-alives, for a UE that offers them (RFC 6223)'),
  border: nodeName.optional().describe('The IBCF or ATCF through which it reaches the home network. Default: none'),
  second: nodeName
    .optional()
    .describe('Its second P-CSCF (TR 23.820 6.3). Default: the first other one in its network'),
  pcrf: nodeName.optional().describe('The PCRF to use. Default: the first'),
  ipDomain: z.string().min(1).optional().describe("The IP-Domain-Id of its UEs' addresses, where those may overlap"),
  pcrfWaitMs: milliseconds(1000, 'Longest that a registration or a call waits for the PCRF'),
  callsWithoutPcrf: z
    .enum(['continue', 'reject'])
    .default('continue')
    .describe('While the PCRF is out of reach, a new call of a UE with a PDN connection gets no bearer, or gets 503'),
});
