import { z } from 'zod';
import { countsSettings } from './counts.ts';
import { type LabNode, nodeName, nodeSettings } from './nodes.ts';
import { PROFILE_NAMES } from './profiles.ts';
import { agwSettings } from './settings/agw.ts';
import { asSettings } from './settings/as.ts';
import { bypassSettings } from './settings/bypass.ts';
import { consoleSettings } from './settings/console.ts';
import { detectorSettings } from './settings/detector.ts';
import { diameterSettings } from './settings/diameter.ts';
import { epcSettings } from './settings/epc.ts';
import { hostName, port } from './settings/fields.ts';
import { hepSettings } from './settings/hep.ts';
import { hssSettings } from './settings/hss.ts';
import { mmeSettings } from './settings/mme.ts';
import { sipOverloadSettings } from './settings/overload.ts';
import { pcrfSettings } from './settings/pcrf.ts';
import { pcscfSettings } from './settings/pcscf.ts';
import { pgwSettings } from './settings/pgw.ts';
import { rebalanceSettings } from './settings/rebalance.ts';
import { restorationSettings } from './settings/restoration.ts';
import { scscfSettings } from './settings/scscf.ts';
import { seamlessSettings } from './settings/seamless.ts';
import { sipSettings } from './settings/sip.ts';
import { slfSettings } from './settings/slf.ts';
import { supervisorSettings } from './settings/supervisor.ts';
import { traceSettings } from './settings/trace.ts';

export const labSchema = z.strictObject({
  subnet: z
    .cidrv4('expected an IPv4 subnet such as 127.0.10.0/24')
    .refine((cidr) => Number(cidr.split('/')[1]) <= 24, 'expected a subnet of /24 or larger')
    .default('127.0.10.0/24')
    .describe('Where the nodes take their addresses from'),
  domain: hostName.default('ims.mnc001.mcc001.3gppnetwork.org').describe('The home domain and Diameter realm'),
  profile: z.enum(PROFILE_NAMES).default('standard').describe('A named set of settings'),
  logLevel: z
    .enum(['trace', 'debug', 'info', 'warn', 'error', 'silent'])
    .default('info')
    .describe('Least level logged'),
  adminPort: port(9090, 'Port of /healthz, /metrics and the admin API of every node'),
  counts: countsSettings,
  nodes: z.record(nodeName, nodeSettings).describe('The nodes, on top of the default ones'),
  supervisor: supervisorSettings.prefault({}),
  console: consoleSettings.prefault({}),
  trace: traceSettings.prefault({}),
  restoration: restorationSettings.prefault({}),
  bypass: bypassSettings.prefault({}),
  seamless: seamlessSettings.prefault({}),
  rebalance: rebalanceSettings.prefault({}),
  detector: detectorSettings.prefault({}),
  sip: sipSettings.prefault({}),
  overload: sipOverloadSettings.prefault({}),
  hep: hepSettings.prefault({}),
  diameter: diameterSettings.prefault({}),
  pcscf: pcscfSettings.prefault({}),
  scscf: scscfSettings.prefault({}),
  hss: hssSettings.prefault({}),
  slf: slfSettings.prefault({}),
  pcrf: pcrfSettings.prefault({}),
  epc: epcSettings.prefault({}),
  pgw: pgwSettings.prefault({}),
  mme: mmeSettings.prefault({}),
  agw: agwSettings.prefault({}),
  as: asSettings.prefault({}),
});

/** A lab file with every default filled in. Written out as YAML, it loads to the same lab. */
export type LabDocument = z.output<typeof labSchema>;

export interface LabConfig extends Omit<LabDocument, 'nodes'> {
  /** The enabled nodes. */
  readonly nodes: readonly LabNode[];
  readonly document: LabDocument;
}
