import type { CxAnswer } from '@reims/ims';
import type { Assignment } from '../delivery.ts';
import type { Icscf } from '../icscf.ts';

interface Failure {
  readonly failed: string;
  /** The user is registered on the flow that the REGISTER came by. */
  readonly associated: boolean;
  /** The answer that named the failed S-CSCF. */
  readonly answer: CxAnswer;
}

/** TS 23.380 4.2.2: the S-CSCF that the HSS named for a REGISTER of any kind cannot be contacted. */
export async function replaceForRegistration(
  { node, cx }: Icscf,
  query: { impi: string; impu: string; visitedNetwork: string },
  { failed, associated, answer }: Failure,
): Promise<Assignment | undefined> {
  // Without restoration, only an initial registration may move (TS 24.229 5.3.1.3).
  if (associated && !answer.restorationSupported) return undefined;
  const text = `${failed} cannot be contacted, so the HSS is asked for capabilities to choose another S-CSCF.`;
  node.decide({ clause: 'TS 23.380 4.2.2', text, user: query.impu });
  const { result, capabilities } = await cx.userAuthorization({ ...query, type: 'REGISTRATION_AND_CAPABILITIES' });
  return result === 'SUCCESS' || result === 'FIRST_REGISTRATION' ? { capabilities } : undefined;
}
