import { ROLES } from '@reims/runtime';
import { z } from 'zod';

export const ACTIONS = ['kill', 'start', 'restart', 'freeze', 'thaw', 'cut', 'heal', 'drain', 'undrain'] as const;
export type Action = (typeof ACTIONS)[number];

const offer = z.object({
  action: z.enum(ACTIONS),
  possible: z.boolean().describe('Whether the console can do it'),
  command: z.string().optional().describe('If not, what to type instead'),
});

export const nodeView = z.object({
  name: z.string(),
  role: z.enum(ROLES),
  address: z.string(),
  external: z.boolean(),
  state: z.enum(['starting', 'running', 'frozen', 'down', 'external', 'cut']),
  pid: z.int().nullable(),
  drain: z
    .object({ users: z.int(), callLegs: z.int(), requests: z.int(), empty: z.boolean() })
    .optional()
    .describe('What a node that is being drained still has in hand'),
  links: z
    .array(z.object({ peer: z.string(), protocol: z.string(), up: z.boolean() }))
    .describe('Its peers as the node itself last saw them'),
  figures: z.record(z.string(), z.number()).describe('Some of its gauges, by their names in /metrics'),
  offers: z.array(offer).describe('What makes sense to do to it now'),
});
export type NodeView = z.output<typeof nodeView>;

export const labView = z.object({
  kind: z.enum(['supervised', 'compose', 'spread']).describe('Run by "reims up", by Compose, or node by node'),
  domain: z.string(),
  subnet: z.string(),
  profile: z.string(),
  nodes: z.array(nodeView),
});
export type LabView = z.output<typeof labView>;
