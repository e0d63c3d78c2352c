import type { AnswerOf, Command, RequestOf } from '@reims/diameter';
import { LIR, MAR, PNR, PPR, PUR, RTR, SAR, SNR, UAR, UDR } from '@reims/ims';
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

export const [udr, uda] = patternsOf(UDR);
export const [pur, pua] = patternsOf(PUR);
export const [snr, sna] = patternsOf(SNR);
export const [pnr, pna] = patternsOf(PNR);
