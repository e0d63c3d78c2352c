import {
  avpsOf,
  enumerated,
  grouped,
  many,
  OctetString,
  OctetText,
  optional,
  required,
  Unsigned32,
  VENDOR_3GPP,
} from '@reims/diameter';
import * as policy from '../policy/avps.ts';
import { openEnumerated } from '../policy/formats.ts';

// TS 29.212 5.3.
const avp = avpsOf(VENDOR_3GPP);

const ChargingRuleName = avp('Charging-Rule-Name', 1005, 'M', OctetText);
export const FlowInformation = avp(
  'Flow-Information',
  1058,
  '-',
  grouped({
    description: optional(policy.FlowDescription),
    direction: optional(
      avp('Flow-Direction', 1080, '-', enumerated({ UNSPECIFIED: 0, DOWNLINK: 1, UPLINK: 2, BIDIRECTIONAL: 3 })),
    ),
  }),
);
export const QosInformation = avp(
  'QoS-Information',
  1016,
  'M',
  grouped({
    qci: optional(policy.Qci),
    maxUplink: optional(policy.MaxRequestedBandwidthUl),
    maxDownlink: optional(policy.MaxRequestedBandwidthDl),
    guaranteedUplink: optional(avp('Guaranteed-Bitrate-UL', 1026, 'M', Unsigned32)),
    guaranteedDownlink: optional(avp('Guaranteed-Bitrate-DL', 1025, 'M', Unsigned32)),
    arp: optional(policy.AllocationRetentionPriority),
    apnUplink: optional(avp('APN-Aggregate-Max-Bitrate-UL', 1041, '-', Unsigned32)),
    apnDownlink: optional(avp('APN-Aggregate-Max-Bitrate-DL', 1040, '-', Unsigned32)),
  }),
);
export const ChargingRuleDefinition = avp(
  'Charging-Rule-Definition',
  1003,
  'M',
  grouped({
    name: required(ChargingRuleName),
    flows: many(FlowInformation),
    flowStatus: optional(policy.FlowStatus),
    qos: optional(QosInformation),
    precedence: optional(avp('Precedence', 1010, 'M', Unsigned32)),
    signallingProtocol: optional(policy.AfSignallingProtocol),
  }),
);
export const ChargingRuleInstall = avp(
  'Charging-Rule-Install',
  1001,
  'M',
  grouped({ definitions: many(ChargingRuleDefinition), names: many(ChargingRuleName) }),
);
export const ChargingRuleRemove = avp('Charging-Rule-Remove', 1002, 'M', grouped({ names: many(ChargingRuleName) }));
export const ChargingRuleReport = avp(
  'Charging-Rule-Report',
  1018,
  'M',
  grouped({
    names: many(ChargingRuleName),
    bearerId: optional(avp('Bearer-Identifier', 1020, 'M', OctetString)),
    status: optional(
      avp('PCC-Rule-Status', 1019, 'M', enumerated({ ACTIVE: 0, INACTIVE: 1, TEMPORARILY_INACTIVE: 2 })),
    ),
    failure: optional(
      avp(
        'Rule-Failure-Code',
        1031,
        'M',
        openEnumerated({
          UNKNOWN_RULE_NAME: 1,
          'GW/PCEF_MALFUNCTION': 4,
          RESOURCES_LIMITATION: 5,
          MAX_NR_BEARERS_REACHED: 6,
          MISSING_FLOW_INFORMATION: 9,
          RESOURCE_ALLOCATION_FAILURE: 10,
        }),
      ),
    ),
  }),
);
export const EventTrigger = avp(
  'Event-Trigger',
  1006,
  'M',
  openEnumerated({
    RAT_CHANGE: 2,
    LOSS_OF_BEARER: 5,
    RECOVERY_OF_BEARER: 6,
    UE_IP_ADDRESS_ALLOCATE: 18,
    UE_IP_ADDRESS_RELEASE: 19,
    SUCCESSFUL_RESOURCE_ALLOCATION: 22,
    ACCESS_NETWORK_INFO_REPORT: 45,
  }),
);
export const NetworkRequestSupport = avp(
  'Network-Request-Support',
  1024,
  'M',
  enumerated({ NOT_SUPPORTED: 0, SUPPORTED: 1 }),
);
export const BearerControlMode = avp('Bearer-Control-Mode', 1023, 'M', enumerated({ UE_ONLY: 0, UE_NW: 2 }));
export const DefaultEpsBearerQos = avp(
  'Default-EPS-Bearer-QoS',
  1049,
  '-',
  grouped({ qci: optional(policy.Qci), arp: optional(policy.AllocationRetentionPriority) }),
);
/** An Unsigned32 whose only value is 0. As a name, it cannot be mistaken for false. */
export const PcscfRestorationIndication = avp('PCSCF-Restoration-Indication', 2826, '-', {
  ...enumerated({ PCSCF_RESTORATION: 0 }),
  name: 'Unsigned32',
});

export const UNREAD = [
  ...policy.unread(0, { 'User-Equipment-Info': 458 }),
  ...policy.unread(VENDOR_3GPP, {
    '3GPP-Charging-Id': 2,
    '3GPP-SGSN-Address': 6,
    '3GPP-GGSN-Address': 7,
    '3GPP-Selection-Mode': 12,
    '3GPP-Charging-Characteristics': 13,
    '3GPP-SGSN-MCC-MNC': 18,
    '3GPP-RAT-Type': 21,
    '3GPP-User-Location-Info': 22,
    '3GPP-MS-TimeZone': 23,
    'Access-Network-Charging-Address': 501,
    RAI: 909,
    'Bearer-Usage': 1000,
    Offline: 1008,
    Online: 1009,
    'Bearer-Operation': 1021,
    'Access-Network-Charging-Identifier-Gx': 1022,
    'QoS-Negotiation': 1029,
    'QoS-Upgrade': 1030,
  }),
];
