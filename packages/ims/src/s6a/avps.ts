import {
  avpsOf,
  enumerated,
  type Format,
  grouped,
  oneOrMore,
  optional,
  required,
  Unsigned32,
  UTF8String,
  VENDOR_3GPP,
} from '@reims/diameter';
import * as policy from '../policy/avps.ts';

// TS 29.272 7.3.
const avp = avpsOf(VENDOR_3GPP);

/** TS 29.272 7.3.9, as `MCC-MNC`. The octets hold the digits in the order 2 1, 6 3, 5 4, with F for no sixth. */
const Plmn: Format<string> = {
  name: 'OctetString',
  size: 3,
  read({ bytes, start, end }) {
    const [, b, a, f, c, e, d] = /^(\d)(\d)([\df])(\d)(\d)(\d)$/.exec(bytes.toString('hex', start, end)) ?? [];
    return a && `${a}${b}${c}-${d}${e}${f === 'f' ? '' : f}`;
  },
  write(writer, value) {
    const [, a, b, c, d, e, f = 'f'] = /^(\d)(\d)(\d)-(\d)(\d)(\d)?$/.exec(value) ?? [];
    if (!a) throw new TypeError(`expected MCC-MNC, got ${value}`);
    writer.bytes(Buffer.from(`${b}${a}${f}${c}${e}${d}`, 'hex'));
  },
};

export const VisitedPlmnId = avp('Visited-PLMN-Id', 1407, 'M', Plmn);
export const UlrFlags = avp('ULR-Flags', 1405, 'M', Unsigned32);
export const UlaFlags = avp('ULA-Flags', 1406, 'M', Unsigned32);
export const IdrFlags = avp('IDR-Flags', 1490, 'M', Unsigned32);
export const ClrFlags = avp('CLR-Flags', 1638, '-', Unsigned32);
export const PuaFlags = avp('PUA-Flags', 1442, 'M', Unsigned32);
export const CancellationType = avp(
  'Cancellation-Type',
  1420,
  'M',
  enumerated({
    MME_UPDATE_PROCEDURE: 0,
    SGSN_UPDATE_PROCEDURE: 1,
    SUBSCRIPTION_WITHDRAWAL: 2,
    UPDATE_PROCEDURE_IWF: 3,
    INITIAL_ATTACH_PROCEDURE: 4,
  }),
);

const ContextIdentifier = avp('Context-Identifier', 1423, 'M', Unsigned32);
const Ambr = avp(
  'AMBR',
  1435,
  'M',
  grouped({ uplink: required(policy.MaxRequestedBandwidthUl), downlink: required(policy.MaxRequestedBandwidthDl) }),
);
const ApnConfiguration = avp(
  'APN-Configuration',
  1430,
  'M',
  grouped({
    context: required(ContextIdentifier),
    pdnType: required(avp('PDN-Type', 1456, 'M', enumerated({ IPv4: 0, IPv6: 1, IPv4v6: 2, IPv4_OR_IPv6: 3 }))),
    apn: required(avpsOf(0)('Service-Selection', 493, 'M', UTF8String)),
    qos: optional(
      avp(
        'EPS-Subscribed-QoS-Profile',
        1431,
        'M',
        grouped({ qci: required(policy.Qci), arp: required(policy.AllocationRetentionPriority) }),
      ),
    ),
    ambr: optional(Ambr),
  }),
);
const ApnConfigurationProfile = avp(
  'APN-Configuration-Profile',
  1429,
  'M',
  grouped({
    defaultContext: required(ContextIdentifier),
    included: required(avp('All-APN-Configurations-Included-Indicator', 1428, 'M', enumerated({ ALL: 0, CHANGED: 1 }))),
    apns: oneOrMore(ApnConfiguration),
  }),
);
export const SubscriptionData = avp(
  'Subscription-Data',
  1400,
  'M',
  grouped({
    status: optional(
      avp('Subscriber-Status', 1424, 'M', enumerated({ SERVICE_GRANTED: 0, OPERATOR_DETERMINED_BARRING: 1 })),
    ),
    accessMode: optional(avp('Network-Access-Mode', 1417, 'M', enumerated({ PACKET_AND_CIRCUIT: 0, ONLY_PACKET: 2 }))),
    ambr: optional(Ambr),
    profile: optional(ApnConfigurationProfile),
  }),
);

export const UNREAD = policy.unread(VENDOR_3GPP, { 'Terminal-Information': 1401, 'SGSN-Number': 1489 });
