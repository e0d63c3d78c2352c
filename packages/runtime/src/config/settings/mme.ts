import { z } from 'zod';
import { nodeName } from '../nodes.ts';
import { plmn } from './epc.ts';
import { count, flag, milliseconds } from './fields.ts';

export const mmeSettings = z.strictObject({
  plmn: plmn.default('001-01').describe('The serving network, as MCC-MNC'),
  pgws: z.array(nodeName).default([]).describe('The PGWs to use, preferred first. Empty: all'),
  s5: z.enum(['gtpv2', 'pmip']).default('gtpv2').describe('Protocol between the SGW and the PGW'),
  sgsn: z.enum(['gn', 's4']).default('gn').describe('For UEs on UTRAN: GTPv1 to the GGSN, or through the SGW'),
  pmipUpdateNotification: flag(true, 'The SGW supports PMIPv6 Update Notification (RFC 7077)'),
  pagingMs: milliseconds(1000, 'T3413: time before an idle UE is paged again'),
  pagingAttempts: count(3, 'How many times an idle UE is paged'),
  nasRetryMs: milliseconds(1000, 'T3422, T3485, T3486 and T3495: time before a NAS request is sent again'),
  nasAttempts: count(4, 'How many times a NAS request is sent'),
  periodicUpdateSeconds: z
    .int()
    .min(2)
    .max(11_160)
    .default(60)
    .describe('T3412: time between the area updates of a UE, by which it learns that its MME has restarted'),
  implicitDetachMs: milliseconds(240_000, 'How long overdue an area update may be before the UE is forgotten'),
  maxUes: count(100_000, 'Most attached UEs. More are rejected with "congestion"'),
});
