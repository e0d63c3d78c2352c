import { z } from 'zod';
import { count, flag, hostName, ipAddress, milliseconds, port } from './fields.ts';

export const consoleSettings = z.strictObject({
  enabled: flag(true, 'Whether "reims up" and "reims compose" include the web console'),
  address: ipAddress
    .optional()
    .describe('Address to bind. Default: host 1 of the subnet. Beyond loopback, the console asks for a token'),
  port: port(8080, 'Port to bind'),
  hostNames: z
    .array(hostName)
    .default([])
    .describe('Names by which a browser may reach it, besides an IP address and localhost'),
  pollMs: milliseconds(1000, 'Time between two looks at the nodes while a page is open'),
  idlePollMs: milliseconds(15_000, 'The same while no page is open'),
  lingerMs: milliseconds(30_000, 'Time after the last page has closed until the console goes idle'),
  silentMs: milliseconds(3000, 'Silence after which a node is shown as frozen, when nothing else tells'),
  phoneWaitMs: milliseconds(5000, 'How long a simulated phone waits on a silent P-CSCF, and for each step of leaving'),
  chartSamples: count(3600, 'Points of history that the charts keep'),
});
