import { avpsOf } from '../codec/avp.ts';
import {
  Address,
  AnyAvps,
  DiameterIdentity,
  DiameterURI,
  enumerated,
  OctetString,
  Time,
  Unsigned32,
  Unsigned64,
  UTF8String,
} from '../codec/formats.ts';
import { grouped, many, optional, required } from '../codec/layout.ts';

const avp = avpsOf(0);

// RFC 6733 4.5.
export const UserName = avp('User-Name', 1, 'M', UTF8String);
export const Class = avp('Class', 25, 'M', OctetString);
export const SessionTimeout = avp('Session-Timeout', 27, 'M', Unsigned32);
export const ProxyState = avp('Proxy-State', 33, 'M', OctetString);
export const AcctSessionId = avp('Acct-Session-Id', 44, 'M', OctetString);
export const AcctMultiSessionId = avp('Acct-Multi-Session-Id', 50, 'M', UTF8String);
export const EventTimestamp = avp('Event-Timestamp', 55, 'M', Time);
export const AcctInterimInterval = avp('Acct-Interim-Interval', 85, 'M', Unsigned32);
export const HostIpAddress = avp('Host-IP-Address', 257, 'M', Address);
export const AuthApplicationId = avp('Auth-Application-Id', 258, 'M', Unsigned32);
export const AcctApplicationId = avp('Acct-Application-Id', 259, 'M', Unsigned32);
export const RedirectMaxCacheTime = avp('Redirect-Max-Cache-Time', 262, 'M', Unsigned32);
export const SessionId = avp('Session-Id', 263, 'M', UTF8String);
export const OriginHost = avp('Origin-Host', 264, 'M', DiameterIdentity);
export const SupportedVendorId = avp('Supported-Vendor-Id', 265, 'M', Unsigned32);
export const VendorId = avp('Vendor-Id', 266, 'M', Unsigned32);
export const FirmwareRevision = avp('Firmware-Revision', 267, '-', Unsigned32);
export const ResultCode = avp('Result-Code', 268, 'M', Unsigned32);
export const ProductName = avp('Product-Name', 269, '-', UTF8String);
export const SessionBinding = avp('Session-Binding', 270, 'M', Unsigned32);
export const MultiRoundTimeOut = avp('Multi-Round-Time-Out', 272, 'M', Unsigned32);
export const AuthGracePeriod = avp('Auth-Grace-Period', 276, 'M', Unsigned32);
export const OriginStateId = avp('Origin-State-Id', 278, 'M', Unsigned32);
export const FailedAvp = avp('Failed-AVP', 279, 'M', AnyAvps);
export const ProxyHost = avp('Proxy-Host', 280, 'M', DiameterIdentity);
export const ErrorMessage = avp('Error-Message', 281, '-', UTF8String);
export const RouteRecord = avp('Route-Record', 282, 'M', DiameterIdentity);
export const DestinationRealm = avp('Destination-Realm', 283, 'M', DiameterIdentity);
export const AccountingSubSessionId = avp('Accounting-Sub-Session-Id', 287, 'M', Unsigned64);
export const AuthorizationLifetime = avp('Authorization-Lifetime', 291, 'M', Unsigned32);
export const RedirectHost = avp('Redirect-Host', 292, 'M', DiameterURI);
export const DestinationHost = avp('Destination-Host', 293, 'M', DiameterIdentity);
export const ErrorReportingHost = avp('Error-Reporting-Host', 294, '-', DiameterIdentity);
export const OriginRealm = avp('Origin-Realm', 296, 'M', DiameterIdentity);
export const ExperimentalResultCode = avp('Experimental-Result-Code', 298, 'M', Unsigned32);
export const InbandSecurityId = avp('Inband-Security-Id', 299, 'M', Unsigned32);
export const AccountingRecordNumber = avp('Accounting-Record-Number', 485, 'M', Unsigned32);

export const RedirectHostUsage = avp(
  'Redirect-Host-Usage',
  261,
  'M',
  enumerated({
    DONT_CACHE: 0,
    ALL_SESSION: 1,
    ALL_REALM: 2,
    REALM_AND_APPLICATION: 3,
    ALL_APPLICATION: 4,
    ALL_HOST: 5,
    ALL_USER: 6,
  }),
);
export const SessionServerFailover = avp(
  'Session-Server-Failover',
  271,
  'M',
  enumerated({ REFUSE_SERVICE: 0, TRY_AGAIN: 1, ALLOW_SERVICE: 2, TRY_AGAIN_ALLOW_SERVICE: 3 }),
);
export const DisconnectCause = avp(
  'Disconnect-Cause',
  273,
  'M',
  enumerated({ REBOOTING: 0, BUSY: 1, DO_NOT_WANT_TO_TALK_TO_YOU: 2 }),
);
export const AuthRequestType = avp(
  'Auth-Request-Type',
  274,
  'M',
  enumerated({ AUTHENTICATE_ONLY: 1, AUTHORIZE_ONLY: 2, AUTHORIZE_AUTHENTICATE: 3 }),
);
export const AuthSessionState = avp(
  'Auth-Session-State',
  277,
  'M',
  enumerated({ STATE_MAINTAINED: 0, NO_STATE_MAINTAINED: 1 }),
);
export const ReAuthRequestType = avp(
  'Re-Auth-Request-Type',
  285,
  'M',
  enumerated({ AUTHORIZE_ONLY: 0, AUTHORIZE_AUTHENTICATE: 1 }),
);
export const TerminationCause = avp(
  'Termination-Cause',
  295,
  'M',
  enumerated({
    LOGOUT: 1,
    SERVICE_NOT_PROVIDED: 2,
    BAD_ANSWER: 3,
    ADMINISTRATIVE: 4,
    LINK_BROKEN: 5,
    AUTH_EXPIRED: 6,
    USER_MOVED: 7,
    SESSION_TIMEOUT: 8,
  }),
);
export const AccountingRecordType = avp(
  'Accounting-Record-Type',
  480,
  'M',
  enumerated({ EVENT_RECORD: 1, START_RECORD: 2, INTERIM_RECORD: 3, STOP_RECORD: 4 }),
);
export const AccountingRealtimeRequired = avp(
  'Accounting-Realtime-Required',
  483,
  'M',
  enumerated({ DELIVER_AND_GRANT: 1, GRANT_AND_STORE: 2, GRANT_AND_LOSE: 3 }),
);

export const VendorSpecificApplicationId = avp(
  'Vendor-Specific-Application-Id',
  260,
  'M',
  grouped({
    // RFC 6733 asks for exactly one Vendor-Id, but peers built on RFC 3588 may send several.
    vendorId: many(VendorId),
    authApplicationId: optional(AuthApplicationId),
    acctApplicationId: optional(AcctApplicationId),
  }),
);
export const ProxyInfo = avp(
  'Proxy-Info',
  284,
  'M',
  grouped({ proxyHost: required(ProxyHost), proxyState: required(ProxyState) }),
);
export const ExperimentalResult = avp(
  'Experimental-Result',
  297,
  'M',
  grouped({ vendorId: required(VendorId), code: required(ExperimentalResultCode) }),
);

// RFC 7683 7.
export const OcSupportedFeatures = avp(
  'OC-Supported-Features',
  621,
  '-',
  grouped({ vector: optional(avp('OC-Feature-Vector', 622, '-', Unsigned64)) }),
);
export const OcOlr = avp(
  'OC-OLR',
  623,
  '-',
  grouped({
    sequence: required(avp('OC-Sequence-Number', 624, '-', Unsigned64)),
    type: required(avp('OC-Report-Type', 626, '-', enumerated({ HOST_REPORT: 0, REALM_REPORT: 1 }))),
    percent: optional(avp('OC-Reduction-Percentage', 627, '-', Unsigned32)),
    validityS: optional(avp('OC-Validity-Duration', 625, '-', Unsigned32)),
  }),
);
