import {
  avpsOf,
  base,
  defineApplication,
  defineCommand,
  enumerated,
  grouped,
  many,
  optional,
  required,
  Unsigned32,
  VENDOR_3GPP,
} from '@reims/diameter';
import { PcscfRestorationIndication, UNREAD } from '../gx/avps.ts';
import { CREDIT_CONTROL, GX_FEATURES, IP_CAN_SESSION, POLICY_DECISION } from '../gx/commands.ts';
import { SubscriptionId } from '../policy/avps.ts';

/** TS 29.215. */
export const S9 = defineApplication({
  name: 'S9',
  id: 16777267,
  vendorId: VENDOR_3GPP,
  idAvp: 'Auth-Application-Id',
  experimentalResults: { ERROR_SUBSESSION: 5470 },
  otherAvps: UNREAD,
});

/** Not confirmed against TS 29.215 table 5.4.1.1: the bits are those of Gx. */
export const S9_FEATURES = GX_FEATURES;

const avp = avpsOf(VENDOR_3GPP);
const id = required(avp('Subsession-Id', 2202, 'M', Unsigned32));
const resultCode = optional(base.ResultCode);
/** Its place is not confirmed: it is sent in the subsession, and also taken from the top level of an RAR. */
const pcscfRestoration = optional(PcscfRestorationIndication);

const decisions = many(
  avp('Subsession-Decision-Info', 2200, 'M', grouped({ id, resultCode, ...POLICY_DECISION, pcscfRestoration })),
);
const operation = optional(
  avp('Subsession-Operation', 2203, 'M', enumerated({ TERMINATION: 0, ESTABLISHMENT: 1, MODIFICATION: 2 })),
);
const subsessions = many(
  avp('Subsession-Enforcement-Info', 2201, 'M', grouped({ id, operation, resultCode, ...IP_CAN_SESSION })),
);

export const S9_CCR = defineCommand(S9, {
  name: 'Credit-Control',
  abbreviation: 'CC',
  code: 272,
  request: {
    ...CREDIT_CONTROL,
    subscriptionIds: many(SubscriptionId),
    subsessions,
    terminationCause: optional(base.TerminationCause),
  },
  answer: { ...CREDIT_CONTROL, decisions },
});

export const S9_RAR = defineCommand(S9, {
  name: 'Re-Auth',
  abbreviation: 'RA',
  code: 258,
  request: {
    destinationHost: required(base.DestinationHost),
    type: required(base.ReAuthRequestType),
    decisions,
    pcscfRestoration,
  },
  answer: { subsessions },
});
