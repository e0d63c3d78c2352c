import { base, defineApplication, defineCommand, many, optional, required, VENDOR_3GPP } from '@reims/diameter';
import { type Feature, SupportedFeatures } from '../features.ts';
import * as policy from '../policy/avps.ts';
import * as avps from './avps.ts';

/** TS 29.212. */
export const GX = defineApplication({
  name: 'Gx',
  id: 16777238,
  vendorId: VENDOR_3GPP,
  idAvp: 'Auth-Application-Id',
  experimentalResults: { ERROR_INITIAL_PARAMETERS: 5140, PCC_RULE_EVENT: 5142 },
  otherAvps: avps.UNREAD,
});

/** TS 29.212 table 5.4.1.1. */
export const GX_FEATURES = {
  rel8: { listId: 1, mask: 0x1 },
  rel9: { listId: 1, mask: 0x2 },
  signallingFlow: { listId: 1, mask: 0x4 },
  rel10: { listId: 1, mask: 0x8 },
  pcscfRestoration: { listId: 1, mask: 0x0100_0000 },
} as const satisfies Record<string, Feature>;

/** What a CCR and its answer both start with. */
export const CREDIT_CONTROL = {
  type: required(policy.CcRequestType),
  number: required(policy.CcRequestNumber),
  features: many(SupportedFeatures),
};

/** What a PCEF tells of an IP-CAN session, on Gx or in a subsession of S9. */
export const IP_CAN_SESSION = {
  address: optional(policy.FramedIpAddress),
  ipv6Prefix: optional(policy.FramedIpv6Prefix),
  apn: optional(policy.CalledStationId),
  ipCanType: optional(policy.IpCanType),
  ratType: optional(policy.RatType),
  events: many(avps.EventTrigger),
  reports: many(avps.ChargingRuleReport),
};

/** What a PCRF decides for an IP-CAN session. Removals apply before installations. */
export const POLICY_DECISION = {
  events: many(avps.EventTrigger),
  remove: many(avps.ChargingRuleRemove),
  install: many(avps.ChargingRuleInstall),
  defaultBearer: optional(avps.DefaultEpsBearerQos),
};

export const GX_CCR = defineCommand(GX, {
  name: 'Credit-Control',
  abbreviation: 'CC',
  code: 272,
  request: {
    ...CREDIT_CONTROL,
    subscriptionIds: many(policy.SubscriptionId),
    networkRequests: optional(avps.NetworkRequestSupport),
    ...IP_CAN_SESSION,
    accessGateways: many(policy.AnGwAddress),
    qos: optional(avps.QosInformation),
    defaultBearer: optional(avps.DefaultEpsBearerQos),
    terminationCause: optional(base.TerminationCause),
  },
  answer: { ...CREDIT_CONTROL, bearerControl: optional(avps.BearerControlMode), ...POLICY_DECISION },
});

export const GX_RAR = defineCommand(GX, {
  name: 'Re-Auth',
  abbreviation: 'RA',
  code: 258,
  request: {
    destinationHost: required(base.DestinationHost),
    type: required(base.ReAuthRequestType),
    ...POLICY_DECISION,
    pcscfRestoration: optional(avps.PcscfRestorationIndication),
  },
  answer: { reports: many(avps.ChargingRuleReport) },
});
