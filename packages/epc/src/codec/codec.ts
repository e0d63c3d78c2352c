/** What is wrong with a packet, in the terms that the protocols' error causes use. */
export type Fault = 'length' | 'version' | 'unknownMessage' | 'missing' | 'incorrect';

export class MalformedError extends Error {
  override readonly name = 'MalformedError';

  /** @param tag The element at fault. */
  constructor(
    readonly fault: Fault,
    message: string,
    readonly tag?: number,
  ) {
    super(message);
  }
}

export class Reader {
  private offset = 0;

  constructor(private readonly bytes: Buffer) {}

  get left(): number {
    return this.bytes.length - this.offset;
  }

  take(size = this.left): Buffer {
    const start = this.skip(size);
    return this.bytes.subarray(start, start + size);
  }

  uint(size: number): number {
    return this.bytes.readUIntBE(this.skip(size), size);
  }

  private skip(size: number): number {
    if (size < 0 || size > this.left) throw new MalformedError('length', `${size} octets are due, ${this.left} remain`);
    this.offset += size;
    return this.offset - size;
  }
}

/** Both directions of one wire format. `read` throws nothing but MalformedError. */
export interface Codec<T> {
  read(reader: Reader): T;
  write(value: T): Buffer;
}

export type ValueOf<C> = C extends Codec<infer T> ? T : never;

export const decodeWith = <T>(codec: Codec<T>, bytes: Buffer): T => codec.read(new Reader(bytes));

/** The value, or the reason why the bytes hold none. */
export function attempt<T>(decode: () => T): T | MalformedError {
  try {
    return decode();
  } catch (error) {
    if (error instanceof MalformedError) return error;
    throw error;
  }
}

export function uint(size: number): Codec<number> {
  return {
    read: (reader) => reader.uint(size),
    write(value) {
      const bytes = Buffer.allocUnsafe(size);
      bytes.writeUIntBE(value, 0, size);
      return bytes;
    },
  };
}

export const u8 = uint(1);
export const u16 = uint(2);
export const u24 = uint(3);
export const u32 = uint(4);

/** So many octets, or all that remain. */
export const octets = (size?: number): Codec<Buffer> => ({
  read: (reader) => reader.take(size),
  write: (value) => value,
});

export function convert<Wire, T>(codec: Codec<Wire>, from: (wire: Wire) => T, to: (value: T) => Wire): Codec<T> {
  return { read: (reader) => from(codec.read(reader)), write: (value) => codec.write(to(value)) };
}

/** A field that we always fill the same way and never look at. */
export function filler(hex: string, codec = octets(hex.length / 2)): Codec<undefined> {
  const bytes = Buffer.from(hex, 'hex');
  return convert(
    codec,
    () => undefined,
    () => bytes,
  );
}

export function withLength<T>(length: Codec<number>, codec: Codec<T>): Codec<T> {
  return {
    read: (reader) => decodeWith(codec, reader.take(length.read(reader))),
    write(value) {
      const bytes = codec.write(value);
      return Buffer.concat([length.write(bytes.length), bytes]);
    },
  };
}

export function listOf<T>(codec: Codec<T>): Codec<readonly T[]> {
  return {
    read(reader) {
      const values: T[] = [];
      while (reader.left > 0) values.push(codec.read(reader));
      return values;
    },
    write: (values) => Buffer.concat(values.map((value) => codec.write(value))),
  };
}

/** Codes by name. A code that has no name here stays a number. */
export function named<Name extends string>(codec: Codec<number>, codes: Record<Name, number>): Codec<Name | number> {
  const names = new Map(Object.entries(codes).map(([name, code]) => [code, name as Name]));
  return convert<number, Name | number>(
    codec,
    (code) => names.get(code) ?? code,
    (value) => (typeof value === 'number' ? value : codes[value]),
  );
}

/** Whether the bits of `mask` equal `set`. */
export const flag = (codec: Codec<number>, mask: number, set: number, clear = 0): Codec<boolean> =>
  convert(
    codec,
    (bits) => (bits & mask) === (set & mask),
    (value) => (value ? set : clear),
  );

/** Single bits, each at [octet, mask], of a value that later releases lengthen. */
export function bitSet<Name extends string>(
  size: number,
  places: Record<Name, readonly [number, number]>,
): Codec<{ readonly [N in Name]?: boolean }> {
  const all = Object.entries(places) as [Name, readonly [number, number]][];
  return {
    read(reader) {
      const bytes = reader.take();
      const set: { [N in Name]?: boolean } = {};
      for (const [name, [at, mask]] of all) if ((bytes[at] ?? 0) & mask) set[name] = true;
      return set;
    },
    write(set) {
      const bytes = Buffer.alloc(size);
      for (const [name, [at, mask]] of all) if (set[name]) bytes[at] = bytes.readUInt8(at) | mask;
      return bytes;
    },
  };
}

type Shape = Record<string, Codec<unknown>>;
type Struct<S extends Shape> = { readonly [K in keyof S as K extends `_${string}` ? never : K]: ValueOf<S[K]> };

/** Fields one after another. Those named with a leading underscore are fillers, and stay out of the value. */
export function struct<S extends Shape>(shape: S): Codec<Struct<S>> {
  const fields = Object.entries(shape);
  return {
    read(reader) {
      const value: Record<string, unknown> = {};
      for (const [name, codec] of fields) {
        const field = codec.read(reader);
        if (field !== undefined) value[name] = field;
      }
      return value as Struct<S>;
    },
    write: (value: Record<string, unknown>) => Buffer.concat(fields.map(([name, codec]) => codec.write(value[name]))),
  };
}

export function join<A extends object, B extends object>(first: Codec<A>, second: Codec<B>): Codec<A & B> {
  return {
    read: (reader) => ({ ...first.read(reader), ...second.read(reader) }),
    write: (value) => Buffer.concat([first.write(value), second.write(value)]),
  };
}

/** A value with fillers before and after it. */
export const between = <T>(before: string, codec: Codec<T>, after = ''): Codec<T> =>
  convert(
    struct({ _before: filler(before), value: codec, _after: filler(after) }),
    ({ value }) => value,
    (value) => ({ value }),
  );

export const empty = struct({});
