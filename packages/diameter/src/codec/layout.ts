import type { Avp, Format, Reading } from './avp.ts';
import { DiameterError } from './errors.ts';
import { type AvpCursor, AvpMap, closeAvp, openAvp, type RawAvp, rawAvp, writeRawAvp } from './raw-avp.ts';
import type { Writer } from './writer.ts';

type Occurrence = 'required' | 'optional' | 'many' | 'oneOrMore';

export interface Member<Occurs extends Occurrence = Occurrence, Out = unknown, In = Out> {
  readonly occurs: Occurs;
  readonly avp: Avp<Out, In>;
}

const member =
  <Occurs extends Occurrence>(occurs: Occurs) =>
  <Out, In>(avp: Avp<Out, In>): Member<Occurs, Out, In> => ({ occurs, avp });

/** `{ AVP }` in the grammar of RFC 6733 3.2. */
export const required = member('required');
/** `[ AVP ]` */
export const optional = member('optional');
/** `*[ AVP ]` */
export const many = member('many');
/** `1*{ AVP }` */
export const oneOrMore = member('oneOrMore');

/** The AVPs of a message or a group, by field name, in the order in which they are sent. */
export type Layout = Readonly<Record<string, Member>>;

type KeysThat<L extends Layout, Occurs> = { [K in keyof L]: L[K]['occurs'] extends Occurs ? K : never }[keyof L];
type Read<M extends Member> = Exclude<ReturnType<M['avp']['format']['read']>, undefined>;
type Written<M extends Member> = Parameters<M['avp']['format']['write']>[1];
export type Flat<T> = { [K in keyof T]: T[K] } & {};

/** What a layout reads as. A repeatable AVP is always an array. AVPs that it does not list are in `otherAvps`. */
export type Decoded<L extends Layout> = Flat<
  { [K in KeysThat<L, 'required'>]: Read<L[K]> } & { [K in KeysThat<L, 'optional'>]?: Read<L[K]> } & {
    [K in KeysThat<L, 'many' | 'oneOrMore'>]: Read<L[K]>[];
  } & { otherAvps?: RawAvp[] }
>;

/** What a layout is written from. Whatever was decoded can be encoded again. */
export type Encodable<L extends Layout> = Flat<
  { [K in KeysThat<L, 'required'>]: Written<L[K]> } & { [K in KeysThat<L, 'optional'>]?: Written<L[K]> } & {
    [K in KeysThat<L, 'many'>]?: readonly Written<L[K]>[];
  } & { [K in KeysThat<L, 'oneOrMore'>]: readonly Written<L[K]>[] } & { otherAvps?: readonly RawAvp[] }
>;

/** The type that an AVP reads as, such as the names of an Enumerated. */
export type ValueOf<A extends Avp> = Exclude<ReturnType<A['format']['read']>, undefined>;

export type Fields = Record<string, unknown>;

interface Slot {
  readonly key: string;
  readonly avp: Avp;
  readonly repeats: boolean;
  readonly needed: boolean;
}

const NO_FIELDS: Fields = {};

/** A layout compiled to tables. */
export class LayoutCodec {
  readonly avps: readonly Avp[];
  private readonly slots: Slot[];
  private readonly needed: Slot[];
  private readonly listKeys: string[];
  private readonly byAvp = new AvpMap<Slot>();

  constructor(layout: Layout) {
    this.slots = Object.entries(layout).map(([key, { avp, occurs }]) => ({
      key,
      avp,
      repeats: occurs === 'many' || occurs === 'oneOrMore',
      needed: occurs === 'required' || occurs === 'oneOrMore',
    }));
    for (const slot of this.slots) {
      if (this.byAvp.get(slot.avp)) throw new TypeError(`${slot.avp.name} is listed twice`);
      this.byAvp.set(slot.avp, slot);
    }
    this.avps = this.slots.map((slot) => slot.avp);
    this.needed = this.slots.filter((slot) => slot.needed);
    this.listKeys = this.slots.filter((slot) => slot.repeats).map((slot) => slot.key);
  }

  read(cursor: AvpCursor, reading: Reading): Fields {
    const fields: Fields = {};
    for (const key of this.listKeys) fields[key] = [];
    while (cursor.next()) {
      const slot = this.byAvp.get(cursor);
      if (slot ? readInto(fields, slot, cursor, reading) : refuseIfUnsupported(cursor, reading)) continue;
      fields.otherAvps ??= [];
      (fields.otherAvps as RawAvp[]).push(cursor.raw());
    }
    for (const { key, avp, repeats } of this.needed) {
      if (repeats ? (fields[key] as unknown[]).length === 0 : fields[key] === undefined) throw missingAvp(avp);
    }
    return fields;
  }

  /** @param defaults Values for the fields that `fields` leaves out. */
  write(writer: Writer, fields: Fields, defaults = NO_FIELDS): void {
    for (const { key, avp, repeats, needed } of this.slots) {
      const value = fields[key] ?? defaults[key];
      if (value === undefined || (repeats && (value as unknown[]).length === 0)) {
        if (needed) throw new TypeError(`${avp.name} is required`);
      } else if (repeats) {
        for (const item of value as unknown[]) writeAvp(writer, avp, item);
      } else {
        writeAvp(writer, avp, value);
      }
    }
    if (fields.otherAvps) for (const avp of fields.otherAvps as RawAvp[]) writeRawAvp(writer, avp);
  }
}

/** RFC 6733 7.5: a missing AVP is shown by an example filled with zeros. */
export function missingAvp(avp: Avp): DiameterError {
  return new DiameterError('MISSING_AVP', `${avp.name} is missing`, rawAvp(avp, Buffer.alloc(avp.format.size ?? 0)));
}

function refuseIfUnsupported(cursor: AvpCursor, { strict, known }: Reading): false {
  if (!strict || !cursor.mandatory || known.get(cursor)) return false;
  const reason = `AVP ${cursor.code} of vendor ${cursor.vendorId} is mandatory and not supported`;
  throw new DiameterError('AVP_UNSUPPORTED', reason, cursor.raw());
}

/** False leaves the AVP unread, as RFC 6733 4.1 allows for a value that is not understood and has no M bit. */
function readInto(fields: Fields, { key, avp, repeats, needed }: Slot, cursor: AvpCursor, reading: Reading): boolean {
  if (!repeats && fields[key] !== undefined) {
    if (!reading.strict) return false;
    throw new DiameterError('AVP_OCCURS_TOO_MANY_TIMES', `${avp.name} may occur only once`, cursor.raw());
  }
  const value = avp.format.read(cursor, reading);
  if (value === undefined) {
    if (needed || (reading.strict && cursor.mandatory)) throw invalidAvp(avp, cursor);
    return false;
  }
  if (repeats) (fields[key] as unknown[]).push(value);
  else fields[key] = value;
  return true;
}

function invalidAvp({ name, format }: Avp, cursor: AvpCursor): DiameterError {
  const size = cursor.end - cursor.start;
  if (format.size === undefined || format.size === size) {
    return new DiameterError('INVALID_AVP_VALUE', `${name} holds no valid ${format.name} value`, cursor.raw());
  }
  const example = rawAvp(cursor, Buffer.alloc(format.size));
  return new DiameterError('INVALID_AVP_LENGTH', `${name} takes ${format.size} bytes, not ${size}`, example);
}

function writeAvp(writer: Writer, avp: Avp, value: unknown): void {
  const start = openAvp(writer, avp);
  try {
    avp.format.write(writer, value);
  } catch (cause) {
    throw new TypeError(`${avp.name}: ${(cause as Error).message}`, { cause });
  }
  closeAvp(writer, start);
}

export function grouped<L extends Layout>(layout: L): Format<Decoded<L>, Encodable<L>> {
  const codec = new LayoutCodec(layout);
  return {
    name: 'Grouped',
    members: codec.avps,
    read: (avp, reading) => codec.read(avp.members(), reading) as Decoded<L>,
    write: (writer, value) => codec.write(writer, value),
  };
}
