import type { SubscriberDetail } from '@reims/ims';
import type { LabConfig } from '@reims/runtime';
import { z } from 'zod';
import { nodesAlong } from '../lab/names.ts';

const state = z.enum(['registered', 'unregistered', 'not-registered']);

export const subscriberRow = z.object({
  impi: z.string(),
  impus: z.array(z.string()).readonly(),
  imsi: z.string().nullable(),
  msisdn: z.string().nullable(),
  auth: z.enum(['digest', 'aka']),
  state: state.describe('"unregistered": an S-CSCF holds the profile, but no contact'),
  scscf: z.string().nullable(),
  pcscfs: z.array(z.string()).describe('As the Path in its restoration data names them'),
});
export type SubscriberRow = z.output<typeof subscriberRow>;

export const subscriberPage = z.object({
  subscribers: z.array(subscriberRow),
  next: z.string().nullable().describe('The "after" of the next page'),
});
export type SubscriberPage = z.output<typeof subscriberPage>;

const dialog = z.object({ callId: z.string(), from: z.string(), to: z.string(), contact: z.string() });

const restoration = z
  .object({
    impi: z.string(),
    scheme: z.string().optional(),
    expiresAt: z.number().optional(),
    contacts: z
      .array(
        z.object({
          contact: z.string(),
          path: z.string(),
          callId: z.string().optional(),
          initialCseq: z.number().optional(),
          subscription: dialog.extend({ recordRoute: z.string() }).optional(),
          pcscfSubscription: dialog.optional(),
        }),
      )
      .readonly(),
  })
  .describe('What an S-CSCF has backed up (TS 29.229 6.3.46)');

export const subscriberView = subscriberRow.extend({
  reassignmentPending: z.boolean(),
  servingNodes: z.array(z.object({ kind: z.string(), host: z.string() })).readonly(),
  ownImpus: z.array(z.string()).nullable().describe('Those beside the default ones. Null if it has sets of its own'),
  sets: z
    .array(
      z.object({
        identities: z.array(z.object({ uri: z.string(), barred: z.boolean().optional() })),
        state,
        restoration: z.array(restoration).readonly(),
      }),
    )
    .readonly(),
});
export type SubscriberView = z.output<typeof subscriberView>;

/** The P-CSCF is the last entry of a Path. */
export function pcscfsOf(config: LabConfig, { impi, sets }: SubscriberDetail): string[] {
  const own = sets.flatMap((set) => set.restoration).filter((backup) => backup.impi === impi);
  const paths = own.flatMap(({ contacts }) => contacts.map(({ path }) => path));
  return [...new Set(paths.flatMap((path) => nodesAlong(config, path).slice(-1)))];
}
