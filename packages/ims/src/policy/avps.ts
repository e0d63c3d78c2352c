import {
  Address,
  avpsOf,
  enumerated,
  grouped,
  IPFilterRule,
  many,
  OctetString,
  OctetText,
  optional,
  required,
  Unsigned32,
  UTF8String,
  VENDOR_3GPP,
} from '@reims/diameter';
import { FramedAddress, Ipv6Prefix, openEnumerated } from './formats.ts';

// The AVPs that more than one of Gx, Rx, S9 and S6a use.
const avp = avpsOf(VENDOR_3GPP);
const ietf = avpsOf(0);

// RFC 7155 and RFC 8506.
export const FramedIpAddress = ietf('Framed-IP-Address', 8, 'M', FramedAddress);
export const FramedIpv6Prefix = ietf('Framed-IPv6-Prefix', 97, 'M', Ipv6Prefix);
export const CalledStationId = ietf('Called-Station-Id', 30, 'M', UTF8String);
export const CcRequestNumber = ietf('CC-Request-Number', 415, 'M', Unsigned32);
export const CcRequestType = ietf(
  'CC-Request-Type',
  416,
  'M',
  enumerated({ INITIAL_REQUEST: 1, UPDATE_REQUEST: 2, TERMINATION_REQUEST: 3 }),
);
const SubscriptionIdType = ietf(
  'Subscription-Id-Type',
  450,
  'M',
  enumerated({ END_USER_E164: 0, END_USER_IMSI: 1, END_USER_SIP_URI: 2, END_USER_NAI: 3, END_USER_PRIVATE: 4 }),
);
export const SubscriptionId = ietf(
  'Subscription-Id',
  443,
  'M',
  grouped({ type: required(SubscriptionIdType), data: required(ietf('Subscription-Id-Data', 444, 'M', UTF8String)) }),
);

// TS 29.214 5.3.
export const FlowDescription = avp('Flow-Description', 507, 'M', IPFilterRule);
export const FlowNumber = avp('Flow-Number', 509, 'M', Unsigned32);
export const FlowStatus = avp(
  'Flow-Status',
  511,
  'M',
  enumerated({ 'ENABLED-UPLINK': 0, 'ENABLED-DOWNLINK': 1, ENABLED: 2, DISABLED: 3, REMOVED: 4 }),
);
export const MaxRequestedBandwidthDl = avp('Max-Requested-Bandwidth-DL', 515, 'M', Unsigned32);
export const MaxRequestedBandwidthUl = avp('Max-Requested-Bandwidth-UL', 516, 'M', Unsigned32);
export const MediaComponentNumber = avp('Media-Component-Number', 518, 'M', Unsigned32);
export const Flows = avp(
  'Flows',
  510,
  'M',
  grouped({ component: required(MediaComponentNumber), flowNumbers: many(FlowNumber) }),
);
export const AfSignallingProtocol = avp('AF-Signalling-Protocol', 529, '-', enumerated({ NO_INFORMATION: 0, SIP: 1 }));
export const IpDomainId = avp('IP-Domain-Id', 537, '-', OctetText);

// TS 29.212 5.3.
export const IpCanType = avp(
  'IP-CAN-Type',
  1027,
  'M',
  openEnumerated({ '3GPP-GPRS': 0, '3GPP-EPS': 5, 'Non-3GPP-EPS': 6 }),
);
export const RatType = avp(
  'RAT-Type',
  1032,
  '-',
  openEnumerated({ WLAN: 0, VIRTUAL: 1, UTRAN: 1000, GERAN: 1001, EUTRAN: 1004 }),
);
export const Qci = avp('QoS-Class-Identifier', 1028, 'M', { ...Unsigned32, name: 'Enumerated' });
const PRE_EMPTION = enumerated({ ENABLED: 0, DISABLED: 1 });
export const AllocationRetentionPriority = avp(
  'Allocation-Retention-Priority',
  1034,
  '-',
  grouped({
    priority: required(avp('Priority-Level', 1046, '-', Unsigned32)),
    capability: optional(avp('Pre-emption-Capability', 1047, '-', PRE_EMPTION)),
    vulnerability: optional(avp('Pre-emption-Vulnerability', 1048, '-', PRE_EMPTION)),
  }),
);
export const AnGwAddress = avp('AN-GW-Address', 1050, '-', Address);

/** AVPs that other makers' nodes send with the M bit, and that decide nothing here. */
export function unread(vendorId: number, codes: Record<string, number>) {
  return Object.entries(codes).map(([name, code]) => avpsOf(vendorId)(name, code, 'M', OctetString));
}
