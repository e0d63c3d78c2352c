import { type AvpCursor, type AvpHeader, AvpMap } from './raw-avp.ts';
import type { Writer } from './writer.ts';

/** How the data of an AVP maps to a value: `Out` when it is read, `In` when it is written. */
export interface Format<Out = unknown, In = Out> {
  /** As RFC 6733 4.2 and 4.3 name it. */
  readonly name: string;
  /** The length of the data, where all values have the same. */
  readonly size?: number;
  /** For a Grouped format, the AVPs that it lists. */
  readonly members?: readonly Avp[];
  /** Gives `undefined` for data that is no value of this format. */
  read(avp: AvpCursor, reading: Reading): Out | undefined;
  write(writer: Writer, value: In): void;
}

export interface Reading {
  /** Whether to refuse what RFC 6733 7.1.5 lets a server refuse, or to make the most of it. */
  readonly strict: boolean;
  /** The AVPs that are understood, and so may carry the M bit even where no layout lists them. */
  readonly known: AvpDictionary;
}

export interface Avp<Out = unknown, In = Out> extends AvpHeader {
  readonly name: string;
  readonly format: Format<Out, In>;
}

/**
 * Gives the function that defines a vendor's AVPs, one table row each. The V bit follows from the vendor.
 *
 *     const avp = avpsOf(VENDOR_3GPP);
 *     const ServerName = avp('Server-Name', 602, 'M', UTF8String);
 */
export function avpsOf(vendorId: number) {
  return <Out, In>(name: string, code: number, flag: 'M' | '-', format: Format<Out, In>): Avp<Out, In> => ({
    name,
    code,
    vendorId,
    mandatory: flag === 'M',
    format,
  });
}

export class AvpDictionary extends AvpMap<Avp> {
  /** Adds the AVPs and all that they group. */
  learn(avps: readonly Avp[]): void {
    for (const avp of avps) {
      if (!this.get(avp)) this.set(avp, avp);
      this.learn(avp.format.members ?? []);
    }
  }
}
