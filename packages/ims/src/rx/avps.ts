import {
  avpsOf,
  enumerated,
  grouped,
  many,
  OctetText,
  optional,
  required,
  Unsigned32,
  VENDOR_3GPP,
} from '@reims/diameter';
import * as policy from '../policy/avps.ts';
import { openEnumerated } from '../policy/formats.ts';

// TS 29.214 5.3.
const avp = avpsOf(VENDOR_3GPP);

export const AbortCause = avp(
  'Abort-Cause',
  500,
  'M',
  openEnumerated({ BEARER_RELEASED: 0, INSUFFICIENT_SERVER_RESOURCES: 1, INSUFFICIENT_BEARER_RESOURCES: 2 }),
);
export const AfApplicationIdentifier = avp('AF-Application-Identifier', 504, 'M', OctetText);
export const SpecificAction = avp(
  'Specific-Action',
  513,
  'M',
  openEnumerated({
    INDICATION_OF_LOSS_OF_BEARER: 2,
    INDICATION_OF_RECOVERY_OF_BEARER: 3,
    INDICATION_OF_RELEASE_OF_BEARER: 4,
    INDICATION_OF_FAILED_RESOURCES_ALLOCATION: 9,
    ACCESS_NETWORK_INFO_REPORT: 12,
  }),
);
const MediaSubComponent = avp(
  'Media-Sub-Component',
  519,
  'M',
  grouped({
    number: required(policy.FlowNumber),
    descriptions: many(policy.FlowDescription),
    status: optional(policy.FlowStatus),
    usage: optional(avp('Flow-Usage', 512, 'M', enumerated({ NO_INFORMATION: 0, RTCP: 1, AF_SIGNALLING: 2 }))),
    signallingProtocol: optional(policy.AfSignallingProtocol),
  }),
);
const MediaType = avp(
  'Media-Type',
  520,
  'M',
  enumerated({ AUDIO: 0, VIDEO: 1, DATA: 2, APPLICATION: 3, CONTROL: 4, TEXT: 5, MESSAGE: 6, OTHER: -1 }),
);
export const MediaComponentDescription = avp(
  'Media-Component-Description',
  517,
  'M',
  grouped({
    number: required(policy.MediaComponentNumber),
    flows: many(MediaSubComponent),
    type: optional(MediaType),
    maxUplink: optional(policy.MaxRequestedBandwidthUl),
    maxDownlink: optional(policy.MaxRequestedBandwidthDl),
    status: optional(policy.FlowStatus),
    rtcpSenders: optional(avp('RS-Bandwidth', 522, 'M', Unsigned32)),
    rtcpReceivers: optional(avp('RR-Bandwidth', 521, 'M', Unsigned32)),
  }),
);
export const RxRequestType = avp(
  'Rx-Request-Type',
  533,
  '-',
  enumerated({ INITIAL_REQUEST: 0, UPDATE_REQUEST: 1, PCSCF_RESTORATION: 2 }),
);

export const UNREAD = [
  ...policy.unread(13019, { 'Reservation-Priority': 458 }),
  ...policy.unread(VENDOR_3GPP, {
    'AF-Charging-Identifier': 505,
    'SIP-Forking-Indication': 523,
    'Codec-Data': 524,
    'Service-URN': 525,
    'Service-Info-Status': 527,
  }),
];
