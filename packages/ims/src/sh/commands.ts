import {
  avpsOf,
  base,
  defineApplication,
  defineCommand,
  enumerated,
  type Format,
  grouped,
  many,
  OctetString,
  OctetText,
  oneOrMore,
  optional,
  type ResultOf,
  required,
  Time,
  type ValueOf,
  VENDOR_3GPP,
} from '@reims/diameter';
import { PublicIdentity, ServerName } from '../cx/avps.ts';
import { SupportedFeatures } from '../features.ts';

/** TS 29.329. */
export const SH = defineApplication({
  name: 'Sh',
  id: 16777217,
  vendorId: VENDOR_3GPP,
  idAvp: 'Vendor-Specific-Application-Id',
  authSessionState: 'NO_STATE_MAINTAINED',
  experimentalResults: {
    USER_DATA_NOT_AVAILABLE: 4100,
    PRIOR_UPDATE_IN_PROGRESS: 4101,
    ERROR_USER_UNKNOWN: 5001,
    ERROR_IDENTITIES_DONT_MATCH: 5002,
    ERROR_TOO_MUCH_DATA: 5008,
    ERROR_USER_DATA_NOT_RECOGNIZED: 5100,
    ERROR_OPERATION_NOT_ALLOWED: 5101,
    ERROR_USER_DATA_CANNOT_BE_READ: 5102,
    ERROR_USER_DATA_CANNOT_BE_MODIFIED: 5103,
    ERROR_USER_DATA_CANNOT_BE_NOTIFIED: 5104,
    ERROR_TRANSPARENT_DATA_OUT_OF_SYNC: 5105,
    ERROR_SUBS_DATA_ABSENT: 5106,
    ERROR_NO_SUBSCRIPTION_TO_DATA: 5107,
  },
});

/** Digits in TBCD: two to an octet, the low half first, filled up with ones (TS 29.329 6.3.2). */
const Tbcd: Format<string> = {
  name: 'OctetString',
  read: (cursor, reading) =>
    /^(\d+)f?$/.exec(swapHalves(OctetString.read(cursor, reading)?.toString('hex') ?? ''))?.[1],
  write: (writer, digits) =>
    OctetString.write(writer, Buffer.from(swapHalves(digits.length % 2 ? `${digits}f` : digits), 'hex')),
};
const swapHalves = (hex: string) => hex.replace(/(.)(.)/g, '$2$1');

const avp = avpsOf(VENDOR_3GPP);
const UserIdentity = avp(
  'User-Identity',
  700,
  'M',
  grouped({ impu: optional(PublicIdentity), msisdn: optional(avp('MSISDN', 701, 'M', Tbcd)) }),
);
export const ShUserData = avp('User-Data', 702, 'M', OctetText);
const Reference = avp(
  'Data-Reference',
  703,
  'M',
  enumerated({
    RepositoryData: 0,
    IMSPublicIdentity: 10,
    IMSUserState: 11,
    'S-CSCFName': 12,
    InitialFilterCriteria: 13,
    LocationInformation: 14,
    UserState: 15,
    ChargingInformation: 16,
    MSISDN: 17,
    PSIActivation: 18,
    DSAI: 19,
    IMSI: 32,
    IMSPrivateUserIdentity: 33,
  }),
);
export const ServiceIndication = avp('Service-Indication', 704, 'M', OctetText);
const SubsReqType = avp('Subs-Req-Type', 705, 'M', enumerated({ SUBSCRIBE: 0, UNSUBSCRIBE: 1 }));
const IdentitySetAvp = avp(
  'Identity-Set',
  708,
  '-',
  enumerated({ ALL_IDENTITIES: 0, REGISTERED_IDENTITIES: 1, IMPLICIT_IDENTITIES: 2, ALIAS_IDENTITIES: 3 }),
);
const ExpiryTime = avp('Expiry-Time', 709, '-', Time);
const SendDataIndication = avp(
  'Send-Data-Indication',
  710,
  '-',
  enumerated({ USER_DATA_NOT_REQUESTED: 0, USER_DATA_REQUESTED: 1 }),
);

export type ShResult = ResultOf<typeof SH>;
export type DataReference = ValueOf<typeof Reference>;
export type IdentitySet = ValueOf<typeof IdentitySetAvp>;

const features = many(SupportedFeatures);
const USER = { features, user: required(UserIdentity), impi: optional(base.UserName) };
const SELECTION = {
  serverName: optional(ServerName),
  serviceIndications: many(ServiceIndication),
  references: oneOrMore(Reference),
  identitySets: many(IdentitySetAvp),
};

export const UDR = defineCommand(SH, {
  name: 'User-Data',
  abbreviation: 'UD',
  code: 306,
  request: { ...USER, ...SELECTION },
  answer: { features, userData: optional(ShUserData) },
});

export const PUR = defineCommand(SH, {
  name: 'Profile-Update',
  abbreviation: 'PU',
  code: 307,
  request: { ...USER, reference: required(Reference), userData: required(ShUserData) },
  answer: { features },
});

export const SNR = defineCommand(SH, {
  name: 'Subscribe-Notifications',
  abbreviation: 'SN',
  code: 308,
  request: {
    ...USER,
    ...SELECTION,
    sendData: optional(SendDataIndication),
    type: required(SubsReqType),
    expiry: optional(ExpiryTime),
  },
  answer: { features, userData: optional(ShUserData), expiry: optional(ExpiryTime) },
});

export const PNR = defineCommand(SH, {
  name: 'Push-Notification',
  abbreviation: 'PN',
  code: 309,
  request: { ...USER, userData: required(ShUserData) },
  answer: { features },
});
