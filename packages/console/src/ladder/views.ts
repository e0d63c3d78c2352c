import { NODE_ACTIONS } from '@reims/lab';
import { CALL_STATES } from '@reims/scenarios';
import { z } from 'zod';

const time = z.number().describe('Milliseconds since 1970');

const messageRow = z.object({
  kind: z.literal('message'),
  id: z.int(),
  time,
  protocol: z.string(),
  from: z.string().describe('The name of a lane'),
  to: z.string(),
  name: z.string(),
  remark: z.string().optional(),
  role: z.enum(['request', 'answer', 'refusal']),
  chatter: z.enum(['routine', 'trying']).optional(),
});

const noteRow = z.object({
  kind: z.enum(['fault', 'mend', 'decision', 'recovery', 'missed', 'gap', 'lab']),
  id: z.int(),
  time,
  text: z.string(),
  node: z.string().optional(),
  clause: z.string().optional().describe('Of a decision, which is a restoration step'),
  action: z
    .enum([...NODE_ACTIONS, 'exit', 'drain', 'undrain'])
    .exclude(['restart'])
    .optional(),
});

const row = z.discriminatedUnion('kind', [messageRow, noteRow]);
export type LadderRow = z.output<typeof row>;

const call = z.object({
  id: z.string().describe('The Call-ID'),
  time,
  method: z.string().describe('INVITE or MESSAGE'),
  from: z.string(),
  to: z.string(),
  displayName: z.string().optional().describe("The caller's"),
  state: z.enum(CALL_STATES),
  status: z.int().optional().describe('The last response that the caller got'),
  restorationSteps: z.int(),
});
export type CallView = z.output<typeof call>;

export const ladderView = z.object({
  lanes: z.array(z.object({ name: z.string(), role: z.string(), address: z.string() })),
  rows: z.array(row).describe('In time order'),
  more: z.boolean().describe('There are earlier messages: ask with `before`'),
  resting: z.array(z.string()).describe('Nodes under load, which trace only what is followed, and a sample of calls'),
  identities: z.array(z.string()).describe('Those of the chosen subscriber'),
  call: call.optional().describe('The chosen one, if its start was seen'),
});
export type LadderView = z.output<typeof ladderView>;

export const recentView = z.object({
  calls: z.array(call),
  users: z.array(z.object({ name: z.string(), time })),
});
export type RecentView = z.output<typeof recentView>;

export const decodedView = z.object({ hop: z.string(), text: z.string().describe('With every secret masked') });
export type DecodedView = z.output<typeof decodedView>;
