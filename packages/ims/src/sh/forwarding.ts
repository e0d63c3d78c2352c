import { z } from 'zod';
import type { FilterCriterion } from '../profile/criteria.ts';
import { leaf, textAt, wrap, XmlError, xmlReader } from '../xml.ts';

/** Our own repository data. What an AS keeps there is transparent to the HSS, and no standard fixes it. */
export const FORWARDING_INDICATION = 'reims-forwarding';

/** As the user part of the AS's URI in a criterion: it forwards, and answers for nobody. */
export const FORWARDING_ONLY = 'forwarding';

/** A place that the AS may send a request to. A bare number becomes a tel URI. */
export const targetSchema = z
  .string()
  .max(256)
  .transform((text) => text.replace(/^\+?(\d+)$/, 'tel:+$1'))
  .refine(
    (uri) =>
      /^(?:tel:\+\d{1,15}|sip:[\w.!~*'()+%-]+@[a-z\d.-]+(?::[1-9]\d{0,3}|:[1-5]\d{4})?(?:;[\w.-]+(?:=[\w.:-]+)?)*)$/i.test(
        uri,
      ),
    'expected a number with its country code, or a URI such as tel:+15550000002 or sip:bob@example.org',
  );

export const forwardingSchema = z.strictObject({
  unconditional: targetSchema.optional(),
  notRegistered: targetSchema.optional(),
});

/** Where a user's calls and messages go instead. With neither target, nothing is forwarded. */
export type Forwarding = z.output<typeof forwardingSchema>;

/** The reply of the AS's admin API: the setting, and the criterion that lets the AS act on it. */
export interface ForwardingReply {
  readonly forwarding: Forwarding;
  readonly criterion: Omit<FilterCriterion, 'priority'>;
}

/** Undefined if there is nothing to keep. */
export function writeForwarding({ unconditional, notRegistered }: Forwarding): string | undefined {
  const targets = leaf('Unconditional', unconditional) + leaf('NotRegistered', notRegistered);
  return targets ? wrap('Forwarding', targets) : undefined;
}

const readXml = xmlReader();

/** @throws XmlError */
export function parseForwarding(xml: string): Forwarding {
  const root = readXml(xml, 'Forwarding');
  const { data, error } = forwardingSchema.safeParse({
    unconditional: textAt(root, 'Unconditional'),
    notRegistered: textAt(root, 'NotRegistered'),
  });
  if (!data) throw new XmlError(`a target of Forwarding: ${error.issues[0]?.message}`);
  return data;
}
