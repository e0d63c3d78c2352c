import { between, empty, filler, flag, join, struct, u8, u16 } from '../codec/codec.ts';
import { field, required } from '../codec/elements.ts';
import { ipv4, plmn } from '../codec/values.ts';
import { bearerId } from '../gtp/v2-elements.ts';
import {
  CARRIER,
  DISCRIMINATOR,
  imsiIdentity,
  lv,
  lvFiller,
  messageCode,
  mobilityCause,
  mobilityReject,
  networkDetach,
  optionals,
  pco,
  requestedApn,
  sessionOutcome,
  timer,
  tmsiIdentity,
} from './elements.ts';

const gmm = (type: number) => messageCode(CARRIER.gprs, DISCRIMINATOR.gmm, type);
const sm = (type: number) => messageCode(CARRIER.gprs, DISCRIMINATOR.sm, type);

const routingArea = { plmn, area: u16, _code: filler('01') };
const ptmsi = optionals({ tmsi: required(field(0x18, tmsiIdentity)) });
const _radio = lvFiller('1371800000');
const _qos = lvFiller('23921f');
const _sapi = filler('00');
const _priority = filler('04');

/** TS 24.008 9.4 and 9.5. Each message has the type of its EPS counterpart, so that one procedure serves both. */
// biome-ignore format: a table
export const GPRS_UPLINK = {
  attachRequest: [gmm(0x01), 'GPRS Attach Request', struct({
    _capability: lvFiller('0440'), _gprsAttach: filler('71'), _drx: filler('0000'), imsi: imsiIdentity,
    _noOldArea: filler('00f110fffeff'), _radio,
  })],
  attachComplete: [gmm(0x03), 'GPRS Attach Complete', empty],
  detachRequest: [gmm(0x05), 'GPRS Detach Request', join(struct({ _gprsDetach: filler('01') }), ptmsi)],
  detachAccept: [gmm(0x06), 'GPRS Detach Accept', empty],
  areaUpdateRequest: [gmm(0x08), 'Routing Area Update Request', join(
    struct({ periodic: flag(u8, 7, 0x73, 0x70), ...routingArea, _radio }), ptmsi,
  )],
  serviceRequest: [gmm(0x0c), 'Service Request', struct({ _signalling: filler('07'), tmsi: lv(tmsiIdentity) })],
  pdnRequest: [sm(0x41), 'Activate PDP Context Request', join(
    struct({ ebi: bearerId, _sapi, _qos, _dynamicIpv4: lvFiller('0121') }), optionals({ apn: requestedApn, pco }),
  )],
  modifyAccept: [sm(0x49), 'Modify PDP Context Accept', empty],
  deactivateAccept: [sm(0x47), 'Deactivate PDP Context Accept', empty],
} as const;

// biome-ignore format: a table
export const GPRS_DOWNLINK = {
  attachAccept: [gmm(0x02), 'GPRS Attach Accept', join(
    struct({ _gprsOnly: filler('01'), periodicSeconds: timer, _priorities: filler('44'), ...routingArea }), ptmsi,
  )],
  attachReject: [gmm(0x04), 'GPRS Attach Reject', mobilityReject],
  detachRequest: [gmm(0x05), 'GPRS Detach Request', networkDetach],
  detachAccept: [gmm(0x06), 'GPRS Detach Accept', struct({ _standby: filler('00') })],
  areaUpdateAccept: [gmm(0x09), 'Routing Area Update Accept', join(
    struct({ isr: flag(u8, 0x40, 0x40), periodicSeconds: timer, ...routingArea }), ptmsi,
  )],
  areaUpdateReject: [gmm(0x0b), 'Routing Area Update Reject', struct({ cause: mobilityCause, _standby: filler('00') })],
  serviceAccept: [gmm(0x0d), 'Service Accept', empty],
  serviceReject: [gmm(0x0e), 'Service Reject', mobilityReject],
  pdnAccept: [sm(0x42), 'Activate PDP Context Accept', join(
    struct({ _sapi, _qos, _priority }), optionals({ address: required(field(0x2b, between('0121', ipv4))), pco }),
  )],
  pdnReject: [sm(0x43), 'Activate PDP Context Reject', sessionOutcome],
  modifyRequest: [sm(0x48), 'Modify PDP Context Request', join(struct({ _priority, _sapi, _qos }), optionals({ pco }))],
  deactivateRequest: [sm(0x46), 'Deactivate PDP Context Request', sessionOutcome],
} as const;
