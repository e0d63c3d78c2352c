import type { CxAnswer } from '@reims/ims';
import type { Assignment } from '../delivery.ts';
import type { Icscf } from '../icscf.ts';

/**
 * TS 23.380 4.3.3 and 4.5.3: the S-CSCF that the HSS named cannot be contacted, for a terminating request or for one
 * that an AS originates. The explicit request for capabilities is what lets the HSS overwrite the name.
 */
export async function replaceForSession(
  { node, cx }: Icscf,
  query: { impu: string; originating: boolean },
  { failed, answer }: { failed: string; answer: CxAnswer },
): Promise<Assignment | undefined> {
  if (!answer.restorationSupported) return undefined;
  const text = `${failed} cannot be contacted, so the HSS is asked for capabilities to choose another S-CSCF.`;
  node.decide({ clause: query.originating ? 'TS 23.380 4.5.3' : 'TS 23.380 4.3.3', text, user: query.impu });
  const replacement = await cx.locationInfo({ ...query, type: 'REGISTRATION_AND_CAPABILITIES' });
  return replacement.result === 'SUCCESS' || replacement.result === 'UNREGISTERED_SERVICE' ? replacement : undefined;
}
