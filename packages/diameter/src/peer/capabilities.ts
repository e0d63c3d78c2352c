import { DiameterError } from '../codec/errors.ts';
import { type CER, RELAY_APPLICATION_ID } from '../dictionary/base-commands.ts';
import type { AnswerOf, RequestInit, RequestOf } from '../dictionary/command.ts';
import type { LocalNode } from './local.ts';

const NO_INBAND_SECURITY = 0;

export interface Capabilities {
  readonly realm: string;
  readonly originStateId?: number;
  /** The ids of the applications that both sides support. */
  readonly applications: ReadonlySet<number>;
}

/** What this node says of itself in a CER or CEA. */
export function ownCapabilities({ address, applications, originStateId }: LocalNode): RequestInit<typeof CER> {
  const ofVendors = applications.filter(({ vendorId }) => vendorId !== 0);
  return {
    hostIpAddress: [address],
    vendorId: 0,
    productName: 'reims',
    originStateId,
    supportedVendorId: [...new Set(ofVendors.map(({ vendorId }) => vendorId))],
    authApplicationId: applications.filter(({ vendorId }) => vendorId === 0).map(({ id }) => id),
    vendorSpecificApplicationId: ofVendors.map(({ vendorId, id }) => ({ vendorId: [vendorId], authApplicationId: id })),
  };
}

/** RFC 6733 5.3. Throws a `DiameterError` if the two sides cannot work together. */
export function negotiate(local: LocalNode, offer: RequestOf<typeof CER> | AnswerOf<typeof CER>): Capabilities {
  const offered = new Set([
    ...offer.authApplicationId,
    ...offer.acctApplicationId,
    ...offer.vendorSpecificApplicationId.map((each) => each.authApplicationId ?? each.acctApplicationId),
  ]);
  const common = local.applications.filter(({ id }) => offered.has(id) || offered.has(RELAY_APPLICATION_ID));
  if (common.length === 0) {
    const own = local.applications.map(({ name, id }) => `${name} (${id})`).join(', ');
    throw new DiameterError('NO_COMMON_APPLICATION', `${local.originHost} supports only ${own}`);
  }
  if (offer.inbandSecurityId.length > 0 && !offer.inbandSecurityId.includes(NO_INBAND_SECURITY)) {
    throw new DiameterError('NO_COMMON_SECURITY', 'TLS is not supported');
  }
  return {
    realm: offer.originRealm,
    originStateId: offer.originStateId,
    applications: new Set(common.map(({ id }) => id)),
  };
}
