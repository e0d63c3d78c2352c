import { DiameterFailure } from '@reims/diameter';
import type { Scscf } from '../../scscf.ts';
import type { Restoration, Sequel } from './ongoing.ts';
import { suspend } from './suspension.ts';

/** TS 23.380 5.4.2.1 steps 3 to 5. */
export async function restoreThroughHss(scscf: Scscf, restoration: Restoration): Promise<Sequel | undefined> {
  const { node } = scscf;
  if (!node.config.restoration.hssBased) return undefined;
  const { user, bindings } = restoration;
  const decide = (clause: string, text: string) => node.decide({ clause, text, user: user.impu });
  // A binding that came from the HSS names no access. Then the HSS decides, by whether an MME or SGSN serves the UE.
  if (!bindings.some(({ access = '3gpp' }) => access === '3gpp')) {
    decide('TS 23.380 5.4.1', 'The UE uses no 3GPP access, so HSS-based restoration does not apply.');
    return undefined;
  }

  try {
    const result = await suspend(scscf, restoration, { sole: 'UNREGISTERED_USER', pcscfRestoration: true });
    if (result === 'SUCCESS') {
      const state = user.registered ? 'this private identity is de-registered' : 'the user is unregistered';
      decide('TS 23.380 5.4.2.1', `The HSS has the UE told, and ${state} until it registers again.`);
      return 'reject';
    }
    if (result) decide('TS 23.380 5.4.2.1', `The HSS answered ${result}, so the registration stands.`);
  } catch (error) {
    if (!(error instanceof DiameterFailure)) throw error;
    decide('TS 23.380 5.4.2.1', 'The HSS gave no answer, so the registration stands.');
  }
  return undefined;
}
