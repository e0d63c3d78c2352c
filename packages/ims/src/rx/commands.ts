import {
  base,
  defineApplication,
  defineCommand,
  many,
  oneOrMore,
  optional,
  required,
  type ValueOf,
  VENDOR_3GPP,
} from '@reims/diameter';
import { type Feature, SupportedFeatures } from '../features.ts';
import * as policy from '../policy/avps.ts';
import * as avps from './avps.ts';

/** TS 29.214. */
export const RX = defineApplication({
  name: 'Rx',
  id: 16777236,
  vendorId: VENDOR_3GPP,
  idAvp: 'Auth-Application-Id',
  experimentalResults: {
    INVALID_SERVICE_INFORMATION: 5061,
    FILTER_RESTRICTIONS: 5062,
    REQUESTED_SERVICE_NOT_AUTHORIZED: 5063,
    'IP-CAN_SESSION_NOT_AVAILABLE': 5065,
  },
  otherAvps: avps.UNREAD,
});

/** TS 29.214 tables 5.4.1.1 and 5.4.1.2. */
export const RX_FEATURES = {
  rel8: { listId: 1, mask: 0x1 },
  rel9: { listId: 1, mask: 0x2 },
  signallingFlow: { listId: 1, mask: 0x4 },
  rel10: { listId: 1, mask: 0x10 },
  pcscfRestoration: { listId: 2, mask: 0x1 },
} as const satisfies Record<string, Feature>;

export type MediaComponent = ValueOf<typeof avps.MediaComponentDescription>;
export type SpecificAction = ValueOf<typeof avps.SpecificAction>;
export type FlowStatus = ValueOf<typeof policy.FlowStatus>;

const features = many(SupportedFeatures);
const destinationHost = required(base.DestinationHost);

export const RX_AAR = defineCommand(RX, {
  name: 'AA',
  abbreviation: 'AA',
  code: 265,
  request: {
    ipDomain: optional(policy.IpDomainId),
    application: optional(avps.AfApplicationIdentifier),
    media: many(avps.MediaComponentDescription),
    actions: many(avps.SpecificAction),
    subscriptionIds: many(policy.SubscriptionId),
    features,
    address: optional(policy.FramedIpAddress),
    ipv6Prefix: optional(policy.FramedIpv6Prefix),
    apn: optional(policy.CalledStationId),
    type: optional(avps.RxRequestType),
  },
  answer: { ipCanType: optional(policy.IpCanType), ratType: optional(policy.RatType), features },
});

export const RX_RAR = defineCommand(RX, {
  name: 'Re-Auth',
  abbreviation: 'RA',
  code: 258,
  request: {
    destinationHost,
    actions: oneOrMore(avps.SpecificAction),
    flows: many(policy.Flows),
    abortCause: optional(avps.AbortCause),
  },
  answer: {},
});

export const RX_STR = defineCommand(RX, {
  name: 'Session-Termination',
  abbreviation: 'ST',
  code: 275,
  request: { cause: required(base.TerminationCause) },
  answer: {},
});

export const RX_ASR = defineCommand(RX, {
  name: 'Abort-Session',
  abbreviation: 'AS',
  code: 274,
  request: { destinationHost, cause: required(avps.AbortCause) },
  answer: {},
});
