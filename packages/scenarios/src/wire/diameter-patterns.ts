import type { AnswerOf, Command, RequestOf } from '@reims/diameter';
import {
  CLR,
  CX_RSR,
  GX_CCR,
  GX_RAR,
  IDR,
  LIR,
  MAR,
  PNR,
  PPR,
  PUR,
  RTR,
  RX_AAR,
  RX_ASR,
  RX_RAR,
  RX_STR,
  S9_CCR,
  S9_RAR,
  SAR,
  SH_RSR,
  SNR,
  UAR,
  UDR,
  ULR,
} from '@reims/ims';
import type { Message } from '../timeline.ts';
import { Pattern } from './pattern.ts';
import { inspectDiameter } from './read-diameter.ts';
import type { Fields } from './shape.ts';

/** The makers of patterns for a command's request and answer. Fields are named as in the command's definition. */
export function patternsOf<C extends Command>(command: C) {
  const maker =
    <Body>(letter: 'R' | 'A') =>
    (shape: Fields<Body> = {}): Pattern<Body> => {
      const decode = (message: Message) => {
        const inspected = message.protocol === 'diameter' ? inspectDiameter(message) : undefined;
        const isKind = inspected?.command === command && inspected.header.request === (letter === 'R');
        return isKind ? (inspected.body as Body | undefined) : undefined;
      };
      return Pattern.of(command.abbreviation + letter, decode, shape);
    };
  return [maker<RequestOf<C>>('R'), maker<AnswerOf<C>>('A')] as const;
}

export const [uar, uaa] = patternsOf(UAR);
export const [sar, saa] = patternsOf(SAR);
export const [lir, lia] = patternsOf(LIR);
export const [mar, maa] = patternsOf(MAR);
export const [rtr, rta] = patternsOf(RTR);
export const [ppr, ppa] = patternsOf(PPR);
export const [rsr, rsa] = patternsOf(CX_RSR);

export const [udr, uda] = patternsOf(UDR);
export const [pur, pua] = patternsOf(PUR);
export const [snr, sna] = patternsOf(SNR);
export const [pnr, pna] = patternsOf(PNR);
export const [shRsr, shRsa] = patternsOf(SH_RSR);

export const [ulr, ula] = patternsOf(ULR);
export const [idr, ida] = patternsOf(IDR);
export const [clr, cla] = patternsOf(CLR);

export const [aar, aaa] = patternsOf(RX_AAR);
export const [str, sta] = patternsOf(RX_STR);
export const [asr, asa] = patternsOf(RX_ASR);
export const [rxRar, rxRaa] = patternsOf(RX_RAR);

export const [ccr, cca] = patternsOf(GX_CCR);
export const [rar, raa] = patternsOf(GX_RAR);

export const [s9Ccr, s9Cca] = patternsOf(S9_CCR);
export const [s9Rar, s9Raa] = patternsOf(S9_RAR);
