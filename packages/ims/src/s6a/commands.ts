import { base, defineApplication, defineCommand, many, optional, required, VENDOR_3GPP } from '@reims/diameter';
import { type Feature, SupportedFeatures } from '../features.ts';
import { RatType } from '../policy/avps.ts';
import * as avps from './avps.ts';

/** TS 29.272: S6a from an MME, and S6d from an SGSN. */
export const S6A = defineApplication({
  name: 'S6a',
  id: 16777251,
  vendorId: VENDOR_3GPP,
  idAvp: 'Vendor-Specific-Application-Id',
  authSessionState: 'NO_STATE_MAINTAINED',
  experimentalResults: { ERROR_USER_UNKNOWN: 5001, ERROR_UNKNOWN_EPS_SUBSCRIPTION: 5420 },
  otherAvps: avps.UNREAD,
});

/** TS 29.272 table 7.3.10/2. */
export const S6A_PCSCF_RESTORATION: Feature = { listId: 2, mask: 0x1_0000 };

/** `s6a` is set by an MME and clear from an SGSN. */
export const ULR_FLAGS = { singleRegistration: 0x1, s6a: 0x2, skipSubscriberData: 0x4, initialAttach: 0x20 } as const;
export const ULA_SEPARATION = 0x1;
export const CLR_S6A = 0x1;
export const IDR_PCSCF_RESTORATION = 0x100;
export const PUA_FREEZE = { mme: 0x1, sgsn: 0x2 } as const;

const imsi = required(base.UserName);
const features = many(SupportedFeatures);
const destinationHost = required(base.DestinationHost);

export const ULR = defineCommand(S6A, {
  name: 'Update-Location',
  abbreviation: 'UL',
  code: 316,
  request: {
    imsi,
    features,
    ratType: required(RatType),
    flags: required(avps.UlrFlags),
    visitedPlmn: required(avps.VisitedPlmnId),
  },
  answer: { features, flags: optional(avps.UlaFlags), subscription: optional(avps.SubscriptionData) },
});

export const CLR = defineCommand(S6A, {
  name: 'Cancel-Location',
  abbreviation: 'CL',
  code: 317,
  request: { destinationHost, imsi, features, type: required(avps.CancellationType), flags: optional(avps.ClrFlags) },
  answer: { features },
});

export const IDR = defineCommand(S6A, {
  name: 'Insert-Subscriber-Data',
  abbreviation: 'ID',
  code: 319,
  request: {
    destinationHost,
    imsi,
    features,
    subscription: required(avps.SubscriptionData),
    flags: optional(avps.IdrFlags),
  },
  answer: { features },
});

/** Purge-UE. Sh has a PUR of its own. */
export const S6A_PUR = defineCommand(S6A, {
  name: 'Purge-UE',
  abbreviation: 'PU',
  code: 321,
  request: { imsi, features },
  answer: { features, flags: optional(avps.PuaFlags) },
});
