import {
  Address,
  avpsOf,
  base,
  DiameterIdentity,
  enumerated,
  type Format,
  grouped,
  many,
  OctetString,
  OctetText,
  oneOrMore,
  optional,
  required,
  Time,
  Unsigned32,
  UTF8String,
  VENDOR_3GPP,
} from '@reims/diameter';

// TS 29.229 6.3.
const avp = avpsOf(VENDOR_3GPP);
const ietf = avpsOf(0);

/** A Time as milliseconds since 1970, so that restoration data is plain JSON. */
const Timestamp: Format<number> = {
  ...Time,
  read: (cursor, reading) => Time.read(cursor, reading)?.getTime(),
  write: (writer, value) => Time.write(writer, new Date(value)),
};

export const VisitedNetworkIdentifier = avp('Visited-Network-Identifier', 600, 'M', OctetText);
export const PublicIdentity = avp('Public-Identity', 601, 'M', UTF8String);
export const ServerName = avp('Server-Name', 602, 'M', UTF8String);
export const ServerCapabilities = avp(
  'Server-Capabilities',
  603,
  'M',
  grouped({
    mandatory: many(avp('Mandatory-Capability', 604, 'M', Unsigned32)),
    optional: many(avp('Optional-Capability', 605, 'M', Unsigned32)),
    serverNames: many(ServerName),
  }),
);
export const UserData = avp('User-Data', 606, 'M', OctetText);
export const SipNumberAuthItems = avp('SIP-Number-Auth-Items', 607, 'M', Unsigned32);
const SipAuthenticationScheme = avp('SIP-Authentication-Scheme', 608, 'M', UTF8String);

const SipDigestAuthenticate = avp(
  'SIP-Digest-Authenticate',
  635,
  '-',
  grouped({
    realm: required(ietf('Digest-Realm', 104, 'M', UTF8String)),
    algorithm: optional(ietf('Digest-Algorithm', 111, 'M', UTF8String)),
    qop: required(ietf('Digest-QoP', 110, 'M', UTF8String)),
    ha1: required(ietf('Digest-HA1', 121, 'M', UTF8String)),
  }),
);

export const SipAuthDataItem = avp(
  'SIP-Auth-Data-Item',
  612,
  'M',
  grouped({
    number: optional(avp('SIP-Item-Number', 613, 'M', Unsigned32)),
    scheme: optional(SipAuthenticationScheme),
    /** RAND, then AUTN. */
    authenticate: optional(avp('SIP-Authenticate', 609, 'M', OctetString)),
    /** XRES in an answer. RAND, then AUTS, in a request. */
    authorization: optional(avp('SIP-Authorization', 610, 'M', OctetString)),
    context: optional(avp('SIP-Authentication-Context', 611, 'M', OctetString)),
    ck: optional(avp('Confidentiality-Key', 625, 'M', OctetString)),
    ik: optional(avp('Integrity-Key', 626, 'M', OctetString)),
    digest: optional(SipDigestAuthenticate),
  }),
);

export const ServerAssignmentType = avp(
  'Server-Assignment-Type',
  614,
  'M',
  enumerated({
    NO_ASSIGNMENT: 0,
    REGISTRATION: 1,
    RE_REGISTRATION: 2,
    UNREGISTERED_USER: 3,
    TIMEOUT_DEREGISTRATION: 4,
    USER_DEREGISTRATION: 5,
    TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME: 6,
    USER_DEREGISTRATION_STORE_SERVER_NAME: 7,
    ADMINISTRATIVE_DEREGISTRATION: 8,
    AUTHENTICATION_FAILURE: 9,
    AUTHENTICATION_TIMEOUT: 10,
    DEREGISTRATION_TOO_MUCH_DATA: 11,
  }),
);

export const ReasonCode = avp(
  'Reason-Code',
  616,
  'M',
  enumerated({ PERMANENT_TERMINATION: 0, NEW_SERVER_ASSIGNED: 1, SERVER_CHANGE: 2, 'REMOVE_S-CSCF': 3 }),
);
export const DeregistrationReason = avp(
  'Deregistration-Reason',
  615,
  'M',
  grouped({ code: required(ReasonCode), info: optional(avp('Reason-Info', 617, 'M', UTF8String)) }),
);
export const ChargingInformation = avp('Charging-Information', 618, 'M', OctetString);
export const UserAuthorizationType = avp(
  'User-Authorization-Type',
  623,
  'M',
  enumerated({ REGISTRATION: 0, DE_REGISTRATION: 1, REGISTRATION_AND_CAPABILITIES: 2 }),
);
export const UserDataAlreadyAvailable = avp(
  'User-Data-Already-Available',
  624,
  'M',
  enumerated({ USER_DATA_NOT_AVAILABLE: 0, USER_DATA_ALREADY_AVAILABLE: 1 }),
);
export const AssociatedIdentities = avp('Associated-Identities', 632, '-', grouped({ impis: many(base.UserName) }));
export const OriginatingRequest = avp('Originating-Request', 633, 'M', enumerated({ ORIGINATING: 0 }));
export const UarFlags = avp('UAR-Flags', 637, '-', Unsigned32);
export const AssociatedRegisteredIdentities = avp(
  'Associated-Registered-Identities',
  647,
  '-',
  grouped({ impis: many(base.UserName) }),
);
export const MultipleRegistrationIndication = avp(
  'Multiple-Registration-Indication',
  648,
  '-',
  enumerated({ NOT_MULTIPLE_REGISTRATION: 0, MULTIPLE_REGISTRATION: 1 }),
);
export const LiaFlags = avp('LIA-Flags', 653, '-', Unsigned32);
export const SarFlags = avp('SAR-Flags', 655, '-', Unsigned32);
export const FailedPcscf = avp(
  'Failed-PCSCF',
  664,
  '-',
  grouped({
    fqdn: optional(avp('PCSCF-FQDN', 665, '-', DiameterIdentity)),
    addresses: many(avp('PCSCF-IP-Address', 666, '-', Address)),
  }),
);

const Contact = avp('Contact', 641, '-', OctetText);
const CallId = avp('Call-ID-SIP-Header', 643, '-', OctetText);
const DIALOG = {
  callId: required(CallId),
  from: required(avp('From-SIP-Header', 644, '-', OctetText)),
  to: required(avp('To-SIP-Header', 645, '-', OctetText)),
};
const SubscriptionInfo = avp(
  'Subscription-Info',
  642,
  '-',
  grouped({
    ...DIALOG,
    recordRoute: required(avp('Record-Route', 646, '-', OctetText)),
    contact: required(Contact),
  }),
);
const RestorationInfo = avp(
  'Restoration-Info',
  649,
  '-',
  grouped({
    path: required(avp('Path', 640, '-', OctetText)),
    contact: required(Contact),
    initialCseq: optional(avp('Initial-CSeq-Sequence-Number', 654, '-', Unsigned32)),
    callId: optional(CallId),
    subscription: optional(SubscriptionInfo),
    pcscfSubscription: optional(
      avp('P-CSCF-Subscription-Info', 660, '-', grouped({ ...DIALOG, contact: required(Contact) })),
    ),
  }),
);
export const ScscfRestorationInfo = avp(
  'SCSCF-Restoration-Info',
  639,
  '-',
  grouped({
    impi: required(base.UserName),
    contacts: oneOrMore(RestorationInfo),
    expiresAt: optional(avp('Registration-Time-Out', 661, '-', Timestamp)),
    scheme: optional(SipAuthenticationScheme),
  }),
);
