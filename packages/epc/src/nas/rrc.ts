import { convert, filler, struct, uint } from '../codec/codec.ts';
import { CARRIER, messageCode } from './elements.ts';

/** There is one message on each logical channel, so the channel's GSMTAP subtype names it. */
const channel = (subtype: number) => messageCode(CARRIER.rrc, 0, subtype);

const MME_CODE = 1;

/** In unaligned PER the identity starts in the middle of an octet, and ends before "packet domain" and padding. */
const pagedTmsi = convert(
  uint(6),
  (bits) => Math.floor(bits / 16) % 2 ** 32,
  (tmsi) => (MME_CODE * 2 ** 32 + tmsi) * 16,
);

/** The little of TS 36.331 that idle mode needs. It stands in for the radio of UTRAN too. */
export const RRC_UPLINK = {
  /** UEAssistanceInformation that prefers low power. */
  idleRequest: [channel(3), 'UE Assistance Information', struct({ _lowPower: filler('8048') })],
} as const;

export const RRC_DOWNLINK = {
  connectionRelease: [channel(1), 'RRC Connection Release', struct({ _causeOther: filler('2802') })],
  paging: [channel(6), 'Paging', struct({ _oneRecord: filler('40'), tmsi: pagedTmsi })],
} as const;
