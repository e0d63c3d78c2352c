import type { RequestOf } from '@reims/diameter';
import type { PrivateIdentity, SAR, ScscfRestorationInfo } from '@reims/ims';
import type { CxOperation } from '../operation.ts';
import type { Registration, StoredSet } from '../subscription.ts';

type Request = RequestOf<typeof SAR>;

/** TS 23.380 4.6.2 and 4.6.3: each backup replaces the last one of the same private identity and set. */
export function backUp({ restoration }: CxOperation, request: Request, registration: Registration): void {
  if (restoration && request.restoration) {
    registration.restoration = { ...withoutUnknownAvps(request.restoration), impi: registration.impi };
  } else if (!restoration || request.type === 'REGISTRATION') {
    // The contacts may have changed with no word to the HSS. A stale backup is worse than none.
    registration.restoration = undefined;
  }
}

/** TS 23.380 4.2.3, 4.3.2 and 4.4.2: one group for each private identity that is registered with the set. */
export function backupsOf({ restoration }: CxOperation, set: StoredSet): ScscfRestorationInfo[] {
  return restoration ? set.registrations.flatMap((registration) => registration.restoration ?? []) : [];
}

/** TS 23.380 4.2.3: whether the request adds a flow to others that the S-CSCF may have lost. */
export function isFurtherRegistration({ restoration }: CxOperation, request: Request, stored?: Registration): boolean {
  const multiple = request.type === 'REGISTRATION' && request.multipleRegistration === 'MULTIPLE_REGISTRATION';
  return restoration && multiple && stored?.restoration !== undefined;
}

/** TR 23.820 6.7: all who are registered with the set, given only when there is someone besides the requester. */
export function otherRegistered(
  { restoration }: CxOperation,
  set: StoredSet,
  impi: PrivateIdentity,
): { impis: PrivateIdentity[] } | undefined {
  const others = set.registrations.map((registration) => registration.impi).filter((each) => each !== impi);
  return restoration && others.length > 0 ? { impis: [impi, ...others] } : undefined;
}

/** Their bytes would not survive being stored as JSON. */
function withoutUnknownAvps(info: ScscfRestorationInfo): ScscfRestorationInfo {
  return JSON.parse(JSON.stringify(info, (name, value) => (name === 'otherAvps' ? undefined : value)));
}
