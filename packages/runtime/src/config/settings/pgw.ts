import { z } from 'zod';
import { nodeName } from '../nodes.ts';
import { apn, plmn } from './epc.ts';
import { count, flag, milliseconds, seconds } from './fields.ts';

export const pgwSettings = z.strictObject({
  pool: z
    .cidrv4('expected an IPv4 subnet such as 10.45.0.0/16')
    .refine((cidr) => /\/([89]|[12]\d|30)$/.test(cidr), 'expected a subnet between /8 and /30')
    .optional()
    .describe('Addresses for UEs. Default: a block of loopback addresses that no other lab on the machine holds'),
  otherApns: z.array(apn).default(['internet']).describe('APNs served besides that of the IMS'),
  pcscfs: z.array(nodeName).max(12).default([]).describe('The P-CSCFs offered to UEs, preferred first. Empty: all'),
  pcrf: nodeName.optional().describe('The PCRF to use. Default: the first'),
  dhcpNames: flag(false, 'DHCP gives the names of the P-CSCFs in place of their addresses'),
  updatesPerSecond: count(
    500,
    'Pace at which the UEs of a failed P-CSCF are told, and Gx or PFCP sessions opened again',
  ),
  retryMs: milliseconds(1000, 'Time before a Gx request that failed, or a request to a moving UE, is tried again'),
  bearerIdleS: seconds(10, 'With bypass.pcrf, how long a dedicated bearer that no PCRF governs may carry nothing'),
  localBitrate: count(64_000, 'With bypass.pcrf, the bits per second, each way, that local policy gives a stream'),
  pmipUpdateNotification: flag(true, 'False: the PGW knows that no SGW supports PMIPv6 Update Notification'),
  roaming: z
    .record(plmn, z.enum(['none', 'pco-update']))
    .default({})
    .describe('For each partner network (MCC-MNC) that lacks restoration, what its roamers get (TS 23.380 5.4.6)'),
});
