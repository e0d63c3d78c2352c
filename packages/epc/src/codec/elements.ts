import { attempt, type Codec, decodeWith, MalformedError, type Reader } from './codec.ts';

export type Element = readonly [tag: number, value: Buffer];

/** How one protocol lays out its tagged elements. */
export type Framing = Codec<readonly Element[]>;

/** A framing in which each element stands alone. `read` gives nothing for padding. */
export function framing(
  read: (reader: Reader) => Element | undefined,
  header: (tag: number, length: number) => Buffer,
): Framing {
  return {
    read(reader) {
      const found: Element[] = [];
      while (reader.left > 0) {
        const element = read(reader);
        if (element) found.push(element);
      }
      return found;
    },
    write: (all) => Buffer.concat(all.flatMap(([tag, value]) => [header(tag, value.length), value])),
  };
}

export const tagLengthValue = (tag: Codec<number>, length: Codec<number>): Framing =>
  framing(
    (reader) => [tag.read(reader), reader.take(length.read(reader))],
    (code, size) => Buffer.concat([tag.write(code), length.write(size)]),
  );

export interface Field<T, Need extends 'optional' | 'required' | 'repeated' = 'optional'> {
  readonly tag: number;
  readonly codec: Codec<T>;
  readonly need: Need;
}

export const field = <T>(tag: number, codec: Codec<T>): Field<T> => ({ tag, codec, need: 'optional' });
export const required = <T>(one: Field<T>): Field<T, 'required'> => ({ ...one, need: 'required' });
export const repeated = <T>(one: Field<T>): Field<T, 'repeated'> => ({ ...one, need: 'repeated' });

export type Table = Record<string, Field<unknown, 'optional' | 'required' | 'repeated'>>;
type Held<F> = F extends Field<infer T, infer Need> ? (Need extends 'repeated' ? readonly T[] : T) : never;
type Values<T extends Table> = {
  readonly [K in keyof T as T[K]['need'] extends 'required' ? K : never]: Held<T[K]>;
} & { readonly [K in keyof T as T[K]['need'] extends 'required' ? never : K]?: Held<T[K]> };

/**
 * Tagged elements by name. As TS 29.274 7.7 and its kin ask, an unknown element is skipped, only the first of a
 * repeated one counts, and an optional one that makes no sense is taken as absent.
 */
export function elements<T extends Table>(layout: Framing, table: T): Codec<Values<T>> {
  const fields = Object.entries(table);
  return {
    read(reader) {
      const found = layout.read(reader);
      const values: Record<string, unknown> = {};
      for (const [name, { tag, codec, need }] of fields) {
        const decoded = found.filter(([at]) => at === tag).map(([, bytes]) => attempt(() => decodeWith(codec, bytes)));
        const [first] = decoded;
        if (need === 'required' && first === undefined) throw new MalformedError('missing', `${name} is missing`, tag);
        if (need === 'required' && first instanceof MalformedError) {
          const fault = first.fault === 'missing' ? 'missing' : 'incorrect';
          throw new MalformedError(fault, `${name}: ${first.message}`, first.tag ?? tag);
        }
        const sound = decoded.filter((value) => !(value instanceof MalformedError));
        if (sound.length > 0) values[name] = need === 'repeated' ? sound : sound[0];
      }
      return values as Values<T>;
    },
    write(values: Record<string, unknown>) {
      const all: Element[] = [];
      for (const [name, { tag, codec, need }] of fields) {
        const value = values[name];
        if (value === undefined) continue;
        for (const one of need === 'repeated' ? (value as unknown[]) : [value]) all.push([tag, codec.write(one)]);
      }
      return layout.write(all);
    },
  };
}
