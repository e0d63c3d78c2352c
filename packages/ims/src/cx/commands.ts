import {
  base,
  defineApplication,
  defineCommand,
  many,
  optional,
  type ResultOf,
  required,
  type ValueOf,
  VENDOR_3GPP,
} from '@reims/diameter';
import { type Feature, SupportedFeatures } from '../features.ts';
import * as avps from './avps.ts';

/** TS 29.229. */
export const CX = defineApplication({
  name: 'Cx',
  id: 16777216,
  vendorId: VENDOR_3GPP,
  idAvp: 'Vendor-Specific-Application-Id',
  authSessionState: 'NO_STATE_MAINTAINED',
  experimentalResults: {
    FIRST_REGISTRATION: 2001,
    SUBSEQUENT_REGISTRATION: 2002,
    UNREGISTERED_SERVICE: 2003,
    SUCCESS_SERVER_NAME_NOT_STORED: 2004,
    ERROR_USER_UNKNOWN: 5001,
    ERROR_IDENTITIES_DONT_MATCH: 5002,
    ERROR_IDENTITY_NOT_REGISTERED: 5003,
    ERROR_ROAMING_NOT_ALLOWED: 5004,
    ERROR_IDENTITY_ALREADY_REGISTERED: 5005,
    ERROR_AUTH_SCHEME_NOT_SUPPORTED: 5006,
    ERROR_IN_ASSIGNMENT_TYPE: 5007,
    ERROR_TOO_MUCH_DATA: 5008,
    ERROR_NOT_SUPPORTED_USER_DATA: 5009,
    ERROR_FEATURE_UNSUPPORTED: 5011,
    ERROR_SERVING_NODE_FEATURE_UNSUPPORTED: 5012,
  },
  otherAvps: [avps.ChargingInformation],
});

export type CxResult = ResultOf<typeof CX>;
export type AssignmentType = ValueOf<typeof avps.ServerAssignmentType>;
export type AuthorizationType = ValueOf<typeof avps.UserAuthorizationType>;
export type DeregistrationCode = ValueOf<typeof avps.ReasonCode>;
export type ServerCapabilities = ValueOf<typeof avps.ServerCapabilities>;

/** IMSRestorationInd (TS 29.229 table 7.1.1). */
export const IMS_RESTORATION: Feature = { listId: 1, mask: 0x4 };
/** P-CSCF-Restoration-mechanism, of the same table. */
export const CX_PCSCF_RESTORATION: Feature = { listId: 1, mask: 0x8 };

export const UAR_EMERGENCY = 0x1;
export const LIA_PSI_DIRECT_ROUTING = 0x1;
export const SAR_PCSCF_RESTORATION = 0x1;

/** Values of SIP-Authentication-Scheme. `unknown` asks for whichever the user has. */
export const SCHEMES = { aka: 'Digest-AKAv1-MD5', digest: 'SIP Digest', unknown: 'Unknown' } as const;

const features = many(SupportedFeatures);

export const UAR = defineCommand(CX, {
  name: 'User-Authorization',
  abbreviation: 'UA',
  code: 300,
  request: {
    impi: required(base.UserName),
    features,
    impu: required(avps.PublicIdentity),
    visitedNetwork: required(avps.VisitedNetworkIdentifier),
    type: optional(avps.UserAuthorizationType),
    flags: optional(avps.UarFlags),
  },
  answer: { features, serverName: optional(avps.ServerName), capabilities: optional(avps.ServerCapabilities) },
});

export const SAR = defineCommand(CX, {
  name: 'Server-Assignment',
  abbreviation: 'SA',
  code: 301,
  request: {
    impi: optional(base.UserName),
    features,
    impus: many(avps.PublicIdentity),
    serverName: required(avps.ServerName),
    type: required(avps.ServerAssignmentType),
    userDataAvailable: required(avps.UserDataAlreadyAvailable),
    restoration: optional(avps.ScscfRestorationInfo),
    multipleRegistration: optional(avps.MultipleRegistrationIndication),
    flags: optional(avps.SarFlags),
    failedPcscf: optional(avps.FailedPcscf),
  },
  answer: {
    impi: optional(base.UserName),
    features,
    userData: optional(avps.UserData),
    associated: optional(avps.AssociatedIdentities),
    restoration: many(avps.ScscfRestorationInfo),
    registered: optional(avps.AssociatedRegisteredIdentities),
    serverName: optional(avps.ServerName),
  },
});

export const LIR = defineCommand(CX, {
  name: 'Location-Info',
  abbreviation: 'LI',
  code: 302,
  request: {
    originating: optional(avps.OriginatingRequest),
    features,
    impu: required(avps.PublicIdentity),
    type: optional(avps.UserAuthorizationType),
  },
  answer: {
    features,
    serverName: optional(avps.ServerName),
    capabilities: optional(avps.ServerCapabilities),
    flags: optional(avps.LiaFlags),
  },
});

export const MAR = defineCommand(CX, {
  name: 'Multimedia-Auth',
  abbreviation: 'MA',
  code: 303,
  request: {
    impi: required(base.UserName),
    features,
    impu: required(avps.PublicIdentity),
    item: required(avps.SipAuthDataItem),
    count: required(avps.SipNumberAuthItems),
    serverName: required(avps.ServerName),
  },
  answer: {
    impi: optional(base.UserName),
    features,
    impu: optional(avps.PublicIdentity),
    count: optional(avps.SipNumberAuthItems),
    items: many(avps.SipAuthDataItem),
  },
});

export const RTR = defineCommand(CX, {
  name: 'Registration-Termination',
  abbreviation: 'RT',
  code: 304,
  request: {
    impi: required(base.UserName),
    associated: optional(avps.AssociatedIdentities),
    features,
    impus: many(avps.PublicIdentity),
    reason: required(avps.DeregistrationReason),
  },
  answer: { associated: optional(avps.AssociatedIdentities), features },
});

export const PPR = defineCommand(CX, {
  name: 'Push-Profile',
  abbreviation: 'PP',
  code: 305,
  request: {
    impi: required(base.UserName),
    features,
    userData: optional(avps.UserData),
    item: optional(avps.SipAuthDataItem),
    /** An extension of ours: it makes the PPR a name check (TR 23.820 6.6.4), and lists the subscription. */
    associated: optional(avps.AssociatedIdentities),
  },
  answer: { features },
});
