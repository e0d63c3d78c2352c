import { z } from 'zod';
import type { ScscfRestorationInfo } from '../cx/restoration-info.ts';
import { canonicalIdentity } from '../identity.ts';
import type { DataReference, IdentitySet } from '../sh/commands.ts';

const name = z.string().min(1).max(256);
const impu = name.transform(canonicalIdentity);
const peer = { host: name, realm: name };

const dialog = z.object({ callId: z.string(), from: z.string(), to: z.string(), contact: z.string() });
const contact = z.object({
  path: z.string(),
  contact: z.string(),
  initialCseq: z.uint32().optional(),
  callId: z.string().optional(),
  subscription: dialog.extend({ recordRoute: z.string() }).optional(),
  pcscfSubscription: dialog.optional(),
});
const restoration: z.ZodType<ScscfRestorationInfo, ScscfRestorationInfo> = z.object({
  impi: name,
  contacts: z.array(contact).min(1).readonly(),
  expiresAt: z.int().min(0).optional(),
  scheme: z.string().optional(),
});

const watcher = z.strictObject({
  ...peer,
  impu,
  // A value that the HSS does not know only never causes a notification.
  reference: name.transform((text) => text as DataReference),
  identitySet: name.transform((text) => text as IdentitySet).optional(),
  serviceIndication: z.string().optional(),
  serverName: z.string().optional(),
  expiresAt: z.int().optional(),
});

const temporary = z.strictObject({
  scscf: z.strictObject({ name, ...peer }).optional(),
  sets: z.array(
    z.strictObject({
      impu,
      registrations: z.array(z.strictObject({ impi: name, restoration: restoration.optional() })).max(64),
      unregistered: z.boolean(),
      watchers: z.array(watcher).max(256),
    }),
  ),
  servingNodes: z
    .array(z.strictObject({ ...peer, imsi: name, kind: z.enum(['mme', 'sgsn']), pcscfRestoration: z.boolean() }))
    .max(128),
});

export type TemporaryData = z.output<typeof temporary>;

/** The fields of an entry that hold what the network wrote, rather than the operator. They cover its subscription. */
export const EXPORTED_STATE = {
  shData: z
    .array(
      z.strictObject({
        impu,
        serviceIndication: z.string(),
        sequenceNumber: z.int().min(0).max(65_535),
        serviceData: z.string(),
      }),
    )
    .optional(),
  temporary: temporary.optional(),
};
