import { z } from 'zod';

const callView = z.object({
  callId: z.string(),
  direction: z.enum(['outgoing', 'incoming']),
  peer: z.string().describe('The URI of the other end'),
  peerName: z.string().optional().describe('The display name that came with an incoming call'),
  state: z.enum(['calling', 'ringing', 'active', 'ended', 'failed']),
  startedAt: z.number(),
  setupMs: z.number().optional().describe('From dialling to the answer'),
  cause: z.string().optional().describe('Why it ended or failed'),
});
export type CallView = z.output<typeof callView>;

export const phoneView = z.object({
  id: z.string().describe('Its private identity'),
  name: z.string(),
  impu: z.string(),
  msisdn: z.string().nullable(),
  attached: z.boolean().describe('It goes through the packet core'),
  switchedOnAt: z.number(),
  state: z.enum(['registering', 'registered', 'offline']),
  trouble: z.string().optional().describe('Why it is offline'),
  pcscf: z.string().optional(),
  scscf: z.string().optional(),
  call: callView.optional().describe('Its current call, or else its last'),
});
export type PhoneView = z.output<typeof phoneView>;
