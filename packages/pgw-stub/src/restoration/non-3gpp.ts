import type { Session } from '../sessions.ts';
import type { Restoration } from './once.ts';

/** TS 23.380 5.5.2 step 9. On S2a and S2b the request has the cause that TS 29.274 7.2.9.2 gives it. */
export function releaseNon3gpp({ access }: Session, restoration: Restoration, clause: string): Promise<void> {
  const towards = access === 's2a' ? 'the trusted access, on S2a' : 'the ePDG, on S2b';
  restoration.decide(
    clause,
    access === 's2c' ? 'The UE is on S2c, so it is detached' : `The bearer is deactivated towards ${towards}`,
  );
  return restoration.release(access !== 's2c');
}
