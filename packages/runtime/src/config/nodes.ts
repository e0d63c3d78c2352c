import { z } from 'zod';
import { externalSettings, partitionSettings } from './settings/external.ts';
import { ipAddress, portNumber } from './settings/fields.ts';

export const ROLES = [
  'pcscf',
  'icscf',
  'scscf',
  'hss',
  'slf',
  'as',
  'pcrf',
  'pgw-stub',
  'mme-stub',
  'ibcf',
  'pgw-u',
  'agw-stub',
] as const;
export type Role = (typeof ROLES)[number];

export const nodeName = z.string().regex(/^[a-z][a-z0-9-]{0,30}$/, 'expected a name such as scscf3');

export const nodeSettings = z.strictObject({
  role: z.enum(ROLES).describe('What the node is'),
  enabled: z.boolean().default(true).describe('False leaves the node out of the lab'),
  host: z.int().min(1).max(254).optional().describe('Host number within the subnet'),
  address: ipAddress.optional().describe('Address, in place of a host number'),
  capabilities: z.array(z.int().min(0)).default([]).describe('S-CSCF: the capabilities that it offers'),
  access: z
    .strictObject({
      address: ipAddress.optional().describe("Address to bind. Default: the node's own"),
      port: portNumber.describe('Port to bind'),
      advertisedAddress: ipAddress.optional().describe('Address that UAs reach, when it is not the bound one'),
      advertisedPort: portNumber.optional().describe('Port that UAs reach, when it is not the bound one'),
      tlsPort: portNumber.optional().describe('Port to bind for TLS. Default: none'),
      advertisedTlsPort: portNumber.optional().describe('Port for TLS that UAs reach, when it is not the bound one'),
    })
    .optional()
    .describe('P-CSCF: a second listener, for UAs outside the subnet'),
  external: externalSettings,
  prefix: z
    .array(z.string().regex(/^[^\0]+$/, 'expected a word of a command'))
    .default([])
    .describe('Words to put before the command that starts it, such as [ip, netns, exec, east]'),
  partition: partitionSettings,
  set: z.record(z.string(), z.unknown()).default({}).describe('Settings that differ for this node alone'),
});

export interface LabNode extends Omit<z.output<typeof nodeSettings>, 'enabled' | 'host' | 'address'> {
  readonly name: string;
  readonly address: string;
  /** `NAME.DOMAIN`, unless an external node has another: the host of its SIP URIs and its Diameter identity. */
  readonly fqdn: string;
}

export const DEFAULT_NODES: Record<string, z.input<typeof nodeSettings>> = {
  pcscf1: { role: 'pcscf', host: 11 },
  pcscf2: { role: 'pcscf', host: 12 },
  icscf1: { role: 'icscf', host: 21 },
  icscf2: { role: 'icscf', host: 22 },
  scscf1: { role: 'scscf', host: 31 },
  scscf2: { role: 'scscf', host: 32 },
  hss1: { role: 'hss', host: 41 },
  pcrf1: { role: 'pcrf', host: 51 },
  pgw1: { role: 'pgw-stub', host: 61 },
  mme1: { role: 'mme-stub', host: 71 },
  as1: { role: 'as', host: 81 },
};

/** The nodes that join the default ones where calls are anchored. */
export const MEDIA_NODES: typeof DEFAULT_NODES = {
  pgwu1: { role: 'pgw-u', host: 69 },
  agw1: { role: 'agw-stub', host: 91 },
};
