import { parseSipUri } from '@reims/sip';
import { z } from 'zod';

// The position in each list is the value in the XML (TS 29.228 annex E).
export const SESSION_CASES = [
  'ORIGINATING_REGISTERED',
  'TERMINATING_REGISTERED',
  'TERMINATING_UNREGISTERED',
  'ORIGINATING_UNREGISTERED',
  'ORIGINATING_CDIV',
] as const;
export const REGISTRATION_TYPES = ['INITIAL_REGISTRATION', 'RE_REGISTRATION', 'DE_REGISTRATION'] as const;
export const DEFAULT_HANDLINGS = ['SESSION_CONTINUED', 'SESSION_TERMINATED'] as const;
export const PROFILE_PARTS = ['REGISTERED', 'UNREGISTERED'] as const;

export type SessionCase = (typeof SESSION_CASES)[number];
export type RegistrationType = (typeof REGISTRATION_TYPES)[number];

export function compilePattern(source: string): RegExp | undefined {
  try {
    return new RegExp(source);
  } catch {
    return undefined;
  }
}

const text = z
  .string()
  .max(4096)
  .regex(/^(?:[^\p{Cc}]|[\t\r\n])*$/u, 'expected text without control characters');
const pattern = text.min(1).refine((source) => compilePattern(source) !== undefined, 'expected a regular expression');
const token = z.string().regex(/^[\w.!%*+`'~-]{1,64}$/, 'expected a SIP token');
const number = z
  .int()
  .min(0)
  .max(2 ** 31 - 1);

function isSipUriText(uri: string): boolean {
  try {
    parseSipUri(uri);
    return true;
  } catch {
    return false;
  }
}

export const serverUri = z.string().max(512).refine(isSipUriText, 'expected a SIP URI such as sip:as1.example.org');

const CONDITIONS = ['requestUri', 'method', 'header', 'sessionCase', 'sdp'] as const;

const triggerPoint = z
  .strictObject({
    groups: z.array(number).min(1).max(64).default([0]),
    negated: z.boolean().optional(),
    requestUri: pattern.optional(),
    method: token.optional(),
    registrationTypes: z.array(z.enum(REGISTRATION_TYPES)).max(3).optional(),
    header: z.strictObject({ name: token, content: pattern.optional() }).optional(),
    sessionCase: z.enum(SESSION_CASES).optional(),
    sdp: z.strictObject({ line: pattern, content: pattern.optional() }).optional(),
  })
  .refine(
    (point) => CONDITIONS.filter((name) => point[name] !== undefined).length === 1,
    `expected exactly one of ${CONDITIONS.join(', ')}`,
  );

const filterCriterion = z.strictObject({
  priority: number,
  /** Without one, every request matches. CNF is an AND of groups that are ORs; DNF is an OR of ANDs. */
  trigger: z
    .strictObject({ form: z.enum(['CNF', 'DNF']).default('DNF'), points: z.array(triggerPoint).min(1).max(64) })
    .optional(),
  server: serverUri,
  /** Servers of the same service, to try in this order when `server` fails (TR 23.820 6.5). */
  backupServers: z.array(serverUri).max(8).optional(),
  defaultHandling: z.enum(DEFAULT_HANDLINGS).default('SESSION_CONTINUED'),
  serviceInfo: text.optional(),
  includeRegisterRequest: z.boolean().optional(),
  includeRegisterResponse: z.boolean().optional(),
  /** Without one, the criterion holds in both states. */
  profilePart: z.enum(PROFILE_PARTS).optional(),
});

/** A criterion that is to go after those that a user has. */
export const criterionToAttach = filterCriterion.omit({ priority: true });

export const filterCriteriaSchema = z
  .array(filterCriterion)
  .max(64)
  .refine(
    (criteria) => new Set(criteria.map(({ priority }) => priority)).size === criteria.length,
    'expected a different priority on each criterion',
  );

/** A service point trigger (TS 29.228 B.2.3). */
export type TriggerPoint = z.output<typeof triggerPoint>;
/** An initial filter criterion (TS 29.228 B.2.2). */
export type FilterCriterion = z.output<typeof filterCriterion>;
export type FilterCriterionInput = z.input<typeof filterCriterion>;
