import {
  between,
  convert,
  empty,
  filler,
  flag,
  join,
  octets,
  struct,
  u8,
  u16,
  u32,
  withLength,
} from '../codec/codec.ts';
import { field, required } from '../codec/elements.ts';
import { apn, ipv4, plmn } from '../codec/values.ts';
import { bearerId } from '../gtp/v2-elements.ts';
import { tft } from '../tft.ts';
import {
  CARRIER,
  DISCRIMINATOR,
  imsiIdentity,
  lv,
  lvFiller,
  messageCode,
  mobilityReject,
  networkDetach,
  optionals,
  PERIODIC_TIMER,
  pco,
  requestedApn,
  sessionOutcome,
  timer,
  tmsiIdentity,
} from './elements.ts';

const emm = (type: number) => messageCode(CARRIER.eps, DISCRIMINATOR.emm, type);
const esm = (type: number) => messageCode(CARRIER.eps, DISCRIMINATOR.esm, type);

/** The MME group is called the area, as it becomes the location area on UTRAN (TS 23.003 2.8.2.1). */
const guti = struct({ _kind: filler('f6'), plmn, area: u16, _mmeCode: filler('01'), tmsi: u32 });

/** A UE attaches with no PDN connection and asks for each afterwards, so the container holds an ESM DUMMY MESSAGE. */
const _container = filler('0200dc', withLength(u16, octets()));

const assignment = convert(
  optionals({ periodicSeconds: field(PERIODIC_TIMER, timer), guti: required(field(0x50, guti)) }),
  ({ guti: identity, ...rest }) => ({ ...rest, ...identity }),
  (value) => ({ periodicSeconds: value.periodicSeconds, guti: value }),
);

const newGuti = convert(
  assignment,
  ({ tmsi, plmn: network, area }) => ({ plmn: network, area, tmsi }),
  ({ tmsi, plmn: network, area }) => ({ plmn: network, area, tmsi }),
);

/** TS 24.008 10.5.6.5, in kbit/s. Rounded up to the next step, and held to the 8,640 that one octet can say. */
const bitRate = convert(
  u8,
  (n) => (n === 0xff ? 0 : n < 0x40 ? n : n < 0x80 ? 64 + (n - 0x40) * 8 : 576 + (n - 0x80) * 64),
  (rate) => {
    if (rate < 64) return rate || 0xff;
    return rate <= 568 ? 0x40 + Math.ceil((rate - 64) / 8) : Math.min(0xfe, 0x80 + Math.ceil((rate - 576) / 64));
  },
);

const guaranteedQos = struct({
  qci: u8,
  maxUplink: bitRate,
  maxDownlink: bitRate,
  guaranteedUplink: bitRate,
  guaranteedDownlink: bitRate,
});

/** TS 24.301 clause 8. The key set identifier is always 7, "no key": this NAS has no security. */
// biome-ignore format: a table
export const EPS_UPLINK = {
  attachRequest: [emm(0x41), 'Attach Request', struct({
    _epsAttach: filler('71'), imsi: imsiIdentity, _capability: lvFiller('8080'), _container,
  })],
  attachComplete: [emm(0x43), 'Attach Complete', struct({ _container })],
  detachRequest: [emm(0x45), 'Detach Request', join(struct({ _epsDetach: filler('71') }), lv(guti))],
  detachAccept: [emm(0x46), 'Detach Accept', empty],
  areaUpdateRequest: [emm(0x48), 'Tracking Area Update Request', join(
    struct({ periodic: flag(u8, 7, 0x73, 0x70) }), lv(guti),
  )],
  serviceRequest: [emm(0x4c), 'Extended Service Request', struct({ _packet: filler('78'), tmsi: lv(tmsiIdentity) })],
  pdnRequest: [esm(0xd0), 'PDN Connectivity Request', join(
    struct({ _initialIpv4: filler('11') }), optionals({ apn: requestedApn, pco }),
  )],
  pdnComplete: [esm(0xc2), 'Activate Default EPS Bearer Context Accept', empty],
  dedicatedAccept: [esm(0xc6), 'Activate Dedicated EPS Bearer Context Accept', empty],
  dedicatedReject: [esm(0xc7), 'Activate Dedicated EPS Bearer Context Reject', sessionOutcome],
  modifyAccept: [esm(0xca), 'Modify EPS Bearer Context Accept', empty],
  deactivateAccept: [esm(0xce), 'Deactivate EPS Bearer Context Accept', empty],
} as const;

// biome-ignore format: a table
export const EPS_DOWNLINK = {
  attachAccept: [emm(0x42), 'Attach Accept', join(
    struct({ _epsOnly: filler('01'), periodicSeconds: timer, _areaList: filler('0600'), plmn, area: u16, _container }),
    newGuti,
  )],
  attachReject: [emm(0x44), 'Attach Reject', mobilityReject],
  detachRequest: [emm(0x45), 'Detach Request', networkDetach],
  detachAccept: [emm(0x46), 'Detach Accept', empty],
  areaUpdateAccept: [emm(0x49), 'Tracking Area Update Accept', join(struct({ isr: flag(u8, 4, 4) }), assignment)],
  areaUpdateReject: [emm(0x4b), 'Tracking Area Update Reject', mobilityReject],
  serviceReject: [emm(0x4e), 'Service Reject', mobilityReject],
  serviceAccept: [emm(0x4f), 'Service Accept', empty],
  pdnAccept: [esm(0xc1), 'Activate Default EPS Bearer Context Request', join(
    struct({ qci: lv(u8), apn: lv(apn), address: lv(between('01', ipv4)) }), optionals({ pco }),
  )],
  pdnReject: [esm(0xd1), 'PDN Connectivity Reject', sessionOutcome],
  dedicatedRequest: [esm(0xc5), 'Activate Dedicated EPS Bearer Context Request', struct({
    linkedEbi: bearerId, qos: lv(guaranteedQos), tft: lv(tft),
  })],
  modifyRequest: [esm(0xc9), 'Modify EPS Bearer Context Request', optionals({
    qos: field(0x5b, guaranteedQos), tft: field(0x36, tft), pco,
  })],
  deactivateRequest: [esm(0xcd), 'Deactivate EPS Bearer Context Request', sessionOutcome],
} as const;
