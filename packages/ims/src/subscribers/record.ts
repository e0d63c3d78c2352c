import { z } from 'zod';
import { canonicalIdentity, type PrivateIdentity, type PublicIdentity } from '../identity.ts';
import { MAX_SQN } from '../milenage.ts';
import { filterCriteriaSchema, serverUri } from '../profile/criteria.ts';
import { EXPORTED_STATE } from './exported-state.ts';

/** A mistake in subscriber data. Its message names the place and the cause, and never quotes a secret. */
export class SubscriberError extends Error {
  override readonly name = 'SubscriberError';
}

const hex = (digits: number) =>
  z
    .string()
    .regex(new RegExp(`^(?:0x)?[0-9a-f]{${digits}}$`, 'i'), `expected ${digits} hexadecimal digits`)
    .transform((text) => text.slice(-digits).toLowerCase());

/** Takes off what people put around digits, or use to keep them from a spreadsheet: `+`, spaces, `'1`, `="1"`. */
const digits = z.string().transform((text) =>
  text
    .replace(/\s/g, '')
    .replace(/^(?:'|="(.*)"$)/, '$1')
    .replace(/^\+/, ''),
);

function damageTo(number: string): string {
  const cure = 'format the column as text, and fill it again from the original';
  if (/^\d(?:[.,]\d+)?E\+?\d+$/i.test(number)) return `; a spreadsheet has rounded it to ${number}: ${cure}`;
  return /^[1-9]\d{11,12}$/.test(number) ? `; a spreadsheet may have dropped its leading zeros: ${cure}` : '';
}

const numberOf = (pattern: RegExp, expected: string) =>
  z.string().regex(pattern, { error: ({ input }) => `expected ${expected}${damageTo(String(input))}` });

const imsi = digits.pipe(numberOf(/^\d{14,15}$/, '14 or 15 digits'));
const msisdn = digits
  .transform((text) => text.replace(/[()-]/g, ''))
  .pipe(numberOf(/^\d{1,15}$/, 'up to 15 digits, with or without +'));

export const publicIdentity = z
  .string()
  .max(256)
  .regex(/^(?:sips?:[!#-;=?-~]+|tel:[+\da-f*#][!#-;=?-~]*)$/i, 'expected a sip: or tel: URI')
  .transform(canonicalIdentity);

const capabilityList = z.array(z.uint32()).max(64).default([]);
const capabilities = z.strictObject({ mandatory: capabilityList, optional: capabilityList });

const setMember = z.preprocess(
  (member: string | { uri: string; barred?: boolean }) => (typeof member === 'string' ? { uri: member } : member),
  z.strictObject({ uri: publicIdentity, barred: z.boolean().optional() }),
);

const registrationSet = z.strictObject({
  identities: z.array(setMember).min(1).max(64),
  /** Without any, the lab's default criteria apply. An empty list means none. */
  criteria: filterCriteriaSchema.optional(),
});

export const subscriberSchema = z
  .strictObject({
    imsi: imsi.optional(),
    msisdn: msisdn.optional(),
    /** Further numbers, whose identities follow the default ones. */
    moreMsisdns: z.array(msisdn).max(16).optional(),
    impi: z
      .string()
      .regex(/^(?!sips?:|tel:)[!#-;=?-[\]-~]{1,253}$/i, 'expected a private identity such as alice@example.org')
      .optional(),
    password: z.string().min(1).max(256).optional(),
    k: hex(32).optional(),
    op: hex(32).optional(),
    opc: hex(32).optional(),
    amf: hex(4).optional(),
    /** The last sequence number used. */
    sqn: z.int().min(0).max(MAX_SQN).optional(),
    /** Public identities to put in front of the default ones. */
    impu: z.array(publicIdentity).max(60).optional(),
    /** Criteria for each set that has none of its own. */
    criteria: filterCriteriaSchema.optional(),
    /** Implicit registration sets, in place of the default one. Subscribers that list the same set share it. */
    sets: z.array(registrationSet).min(1).max(16).optional(),
    /** Sets to put after the default one. */
    extraSets: z.array(registrationSet).min(1).max(15).optional(),
    capabilities: capabilities.optional(),
    ...EXPORTED_STATE,
  })
  .check(({ value, issues }) => {
    const fault = (field: string, message: string) =>
      issues.push({ code: 'custom', path: [field], message, input: '' });
    const operatorKeys = [value.op, value.opc].filter(Boolean).length;
    if (!value.imsi && !value.impi) fault('imsi', 'expected an IMSI, or an impi');
    if (!value.imsi && !value.msisdn && !value.impu?.length && !value.sets && !value.extraSets)
      fault('msisdn', 'expected an MSISDN, or an impu');
    if (!value.password && !value.k) fault('password', 'expected a password, or k with op or opc');
    if (value.password && value.k) fault('k', 'expected a password or k, not both');
    if (value.k && operatorKeys !== 1) fault('opc', 'expected exactly one of op and opc with k');
    if (!value.k && operatorKeys > 0) fault('k', 'expected k with op or opc');
    if (value.sets && (value.impu || value.moreMsisdns || value.extraSets))
      fault('sets', 'expected no impu, moreMsisdns or extraSets beside sets');
  });

/** A public service identity: routed straight to `applicationServer`, or else served by an S-CSCF with `criteria`. */
export const psiSchema = z
  .strictObject({
    psi: publicIdentity,
    applicationServer: serverUri.optional(),
    criteria: filterCriteriaSchema.min(1).optional(),
    capabilities: capabilities.optional(),
    ...EXPORTED_STATE,
  })
  .refine((psi) => !psi.applicationServer !== !psi.criteria, 'expected exactly one of applicationServer and criteria');

export type SubscriberInput = z.input<typeof subscriberSchema>;
export type Subscriber = z.output<typeof subscriberSchema>;
export type PsiInput = z.input<typeof psiSchema>;
export type Psi = z.output<typeof psiSchema>;
/** What a subscriber file holds a list of. */
export type Entry = Subscriber | Psi;
export type EntryInput = SubscriberInput | PsiInput;
export type RegistrationSet = z.output<typeof registrationSet>;
export type Capabilities = z.output<typeof capabilities>;

/** A subscriber whose identities are all spelt out. */
export interface CompleteSubscriber extends Omit<Subscriber, 'impu' | 'moreMsisdns' | 'criteria' | 'extraSets'> {
  impi: PrivateIdentity;
  sets: RegistrationSet[];
}

export const isPsi = (entry: Entry): entry is Psi => 'psi' in entry;

/** @param place Words for where a field of this entry is, such as `row 3, column imsi`. */
export function parseEntry(input: unknown, place: (field: string) => string): Entry {
  const schema = typeof input === 'object' && input !== null && 'psi' in input ? psiSchema : subscriberSchema;
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const cause = issue?.message.replace(/^Invalid \w+: /, '');
  throw new SubscriberError(`${place(issue?.path.join('.') ?? '')}: ${cause}`);
}

/** @param skipped How many entries of the file come before these. */
export function parseEntries(input: unknown, skipped = 0): Entry[] {
  if (!Array.isArray(input)) throw new SubscriberError('expected an array of subscribers');
  return input.map((entry, index) =>
    parseEntry(entry, (field) => `entry ${skipped + index + 1}${field && `, ${field}`}`),
  );
}

export function defaultIdentities(
  { imsi, msisdn }: Pick<Subscriber, 'imsi' | 'msisdn'>,
  domain: string,
): PublicIdentity[] {
  return [
    ...(msisdn ? [`sip:+${msisdn}@${domain}`, `tel:+${msisdn}`] : []),
    ...(imsi ? [`sip:${imsi}@${domain}`] : []),
  ];
}

export function completeSubscriber(
  { impi, impu = [], moreMsisdns = [], sets: given, extraSets = [], criteria, ...subscriber }: Subscriber,
  domain: string,
): CompleteSubscriber {
  const defaults = [subscriber, ...moreMsisdns.map((msisdn) => ({ msisdn }))].flatMap((numbers) =>
    defaultIdentities(numbers, domain),
  );
  const identities = [...new Set([...impu, ...defaults])].map((uri) => ({ uri }));
  const sets: RegistrationSet[] = given ?? (identities.length > 0 ? [{ identities }, ...extraSets] : extraSets);
  return {
    impi: impi ?? `${subscriber.imsi}@${domain}`,
    sets: criteria ? sets.map((set) => ({ ...set, criteria: set.criteria ?? criteria })) : sets,
    ...subscriber,
  };
}

/** The inverse of {@link completeSubscriber}: leaves out what the defaults give back. */
export function abridgeSubscriber({ impi, sets, ...rest }: CompleteSubscriber, domain: string): Subscriber {
  const subscriber = impi === `${rest.imsi}@${domain}` ? rest : { ...rest, impi };
  const [set, ...others] = sets;
  if (!set || others.length > 0 || set.identities.some(({ barred }) => barred)) return { ...subscriber, sets };
  const uris = set.identities.map(({ uri }) => uri);
  const defaults = defaultIdentities(rest, domain);
  const impu = uris.slice(0, Math.max(0, uris.length - defaults.length));
  if (uris.slice(impu.length).join(' ') !== defaults.join(' ') || impu.length > 60) return { ...subscriber, sets };
  return { ...subscriber, ...(impu.length > 0 && { impu }), ...(set.criteria && { criteria: set.criteria }) };
}

/** Twelve digits are the six bytes as a SIM's papers print them. */
export function readSqn(cell: string, place: string): number {
  if (/^(?:0x[0-9a-f]{1,12}|[0-9a-f]{12})$/i.test(cell)) return Number.parseInt(cell, 16);
  if (/^\d+$/.test(cell)) return Number(cell);
  throw new SubscriberError(`${place}: expected a decimal number, 12 hexadecimal digits, or 0x and up to 12`);
}
