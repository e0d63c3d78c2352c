import {
  avpsOf,
  base,
  defineApplication,
  defineCommand,
  enumerated,
  grouped,
  many,
  OctetText,
  oneOrMore,
  optional,
  required,
  Time,
  UTF8String,
  VENDOR_3GPP,
} from '../src/index.ts';

// A small part of Cx (TS 29.229), so that outside peers can read it.
const avp = avpsOf(VENDOR_3GPP);
export const PublicIdentity = avp('Public-Identity', 601, 'M', UTF8String);
const ServerName = avp('Server-Name', 602, 'M', UTF8String);
const UserData = avp('User-Data', 606, 'M', OctetText);
const ServerAssignmentType = avp('Server-Assignment-Type', 614, 'M', enumerated({ NO_ASSIGNMENT: 0, REGISTRATION: 1 }));
const Path = avp('Path', 640, '-', OctetText);
const Contact = avp('Contact', 641, '-', OctetText);
const RegistrationTimeOut = avp('Registration-Time-Out', 661, '-', Time);
const RestorationInfo = avp(
  'Restoration-Info',
  649,
  '-',
  grouped({ path: required(Path), contact: required(Contact) }),
);
const ScscfRestorationInfo = avp(
  'SCSCF-Restoration-Info',
  639,
  '-',
  grouped({
    userName: required(base.UserName),
    restorationInfo: oneOrMore(RestorationInfo),
    timeOut: optional(RegistrationTimeOut),
  }),
);

export const CX = defineApplication({
  name: 'Cx',
  id: 16777216,
  vendorId: VENDOR_3GPP,
  idAvp: 'Vendor-Specific-Application-Id',
  authSessionState: 'NO_STATE_MAINTAINED',
  experimentalResults: { FIRST_REGISTRATION: 2001, ERROR_SERVING_NODE_FEATURE_UNSUPPORTED: 5012 },
});

export const SAR = defineCommand(CX, {
  name: 'Server-Assignment',
  abbreviation: 'SA',
  code: 301,
  request: {
    userName: optional(base.UserName),
    publicIdentity: many(PublicIdentity),
    serverName: required(ServerName),
    type: required(ServerAssignmentType),
    restoration: optional(ScscfRestorationInfo),
  },
  answer: { userName: optional(base.UserName), userData: optional(UserData), restoration: many(ScscfRestorationInfo) },
});

export const LIR = defineCommand(CX, {
  name: 'Location-Info',
  abbreviation: 'LI',
  code: 302,
  request: { publicIdentity: required(PublicIdentity) },
  answer: { serverName: optional(ServerName) },
});

// A small part of credit control (RFC 4006), which has sessions and no vendor.
export const CREDIT_CONTROL = defineApplication({
  name: 'Credit-Control',
  id: 4,
  vendorId: 0,
  idAvp: 'Auth-Application-Id',
  resultCodes: { USER_UNKNOWN: 5030 },
});

const RequestType = avpsOf(0)('CC-Request-Type', 416, 'M', enumerated({ INITIAL_REQUEST: 1, TERMINATION_REQUEST: 3 }));

export const CCR = defineCommand(CREDIT_CONTROL, {
  name: 'Credit-Control',
  abbreviation: 'CC',
  code: 272,
  request: { type: required(RequestType), userName: optional(base.UserName) },
  answer: { type: required(RequestType) },
});
