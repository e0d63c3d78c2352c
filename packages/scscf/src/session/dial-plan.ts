import { canonicalIdentity } from '@reims/ims';
import type { LabConfig } from '@reims/runtime';

const LOCAL_NUMBER = /^(?:tel|sip):(\d+)(?:;phone-context=([^@]+))?(?:@(.*))?$/;

/**
 * TS 24.229 5.4.3.2: a local number becomes a global one, by the home network's dial plan. Digits in a SIP URI without
 * `user=phone` are a user's name, such as an IMSI. Whatever the plan does not cover is returned as it is.
 */
export function globalTarget(uri: string, { domain, scscf: { dialPlan } }: LabConfig): string {
  const { countryCode, nationalPrefix, internationalPrefix, minDigits } = dialPlan;
  if (countryCode === undefined || !/^tel:|@.*;user=phone(?:;|$)/i.test(uri)) return uri;
  const [, digits = '', context = domain, host = domain] = LOCAL_NUMBER.exec(canonicalIdentity(uri)) ?? [];
  if (digits.length < minDigits || host !== domain) return uri;
  // TS 24.229 7.2A.10.3: a phone may put its access network in front of the domain.
  const home = context === `+${countryCode}` || context === domain || context.endsWith(`.${domain}`);
  if (!home) return /^\+\d+$/.test(context) ? `tel:${context}${digits}` : uri;
  if (digits.startsWith(internationalPrefix)) return `tel:+${digits.slice(internationalPrefix.length)}`;
  return `tel:+${countryCode}${digits.slice(digits.startsWith(nationalPrefix) ? nationalPrefix.length : 0)}`;
}
