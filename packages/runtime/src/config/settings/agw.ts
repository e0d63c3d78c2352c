import { z } from 'zod';
import { count, ipAddress, milliseconds, port } from './fields.ts';

export const agwSettings = z.strictObject({
  anchor: z
    .enum(['pdn', 'all'])
    .optional()
    .describe(
      'Adds agw1 and pgwu1, and anchors the calls of UEs with a PDN connection, or all. Default: pdn with bypass.pcrf, else none',
    ),
  port: port(2944, 'Port of H.248, at the AGW and at the P-CSCFs'),
  accessAddress: ipAddress.optional().describe("Address to bind for UAs' media. Default: the node's own"),
  advertisedAddress: ipAddress.optional().describe('Address that UAs send media to, when it is not the bound one'),
  firstMediaPort: port(20_000, 'Lowest port for RTP and RTCP. A stream takes four ports for each anchored leg'),
  lastMediaPort: port(29_999, 'Highest port for RTP and RTCP'),
  maxStreams: count(8, 'Most streams of one call that are anchored'),
  reportMs: milliseconds(1000, 'Time between the RTCP receiver reports of an AGW that has been asked for them'),
  waitMs: milliseconds(1000, 'Longest that an offer waits for the AGW. Then it goes on unanchored'),
  retransmitMs: milliseconds(250, 'Time before an H.248 request is sent again'),
  attempts: count(20, 'How many times an H.248 request is sent before the AGW is given up'),
  heartbeatMs: milliseconds(1000, "Time between a P-CSCF's audits of an AGW, and between attempts to register"),
  missedHeartbeats: count(10, 'After so many heartbeats of silence, the AGW releases the contexts of a P-CSCF'),
});
