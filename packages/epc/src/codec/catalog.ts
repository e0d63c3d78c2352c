import { type Codec, MalformedError, type Reader, type ValueOf } from './codec.ts';

export type Entries = Record<string, readonly [code: number, name: string, body: Codec<object>]>;

export type MessageOf<E extends Entries> = { [K in keyof E]: { readonly type: K } & ValueOf<E[K][2]> }[keyof E];

/** The messages of one protocol, by type and by code. */
export class Catalog<M extends { readonly type: string }> {
  private readonly types: Map<number, string>;

  constructor(private readonly entries: Entries) {
    this.types = new Map(Object.entries(entries).map(([type, [code]]) => [code, type]));
  }

  typeOf(code: number): M['type'] | undefined {
    return this.types.get(code);
  }

  nameOf(type: M['type']): string {
    return this.entry(type)[1];
  }

  codeOf(type: M['type']): number {
    return this.entry(type)[0];
  }

  read(code: number, reader: Reader): M {
    const type = this.typeOf(code);
    if (type === undefined) throw new MalformedError('unknownMessage', `unknown message type ${code}`);
    return { type, ...this.entry(type)[2].read(reader) } as M;
  }

  write(message: M): Buffer {
    return this.entry(message.type)[2].write(message);
  }

  private entry(type: string): Entries[string] {
    const entry = this.entries[type];
    if (!entry) throw new TypeError(`this protocol has no ${type}`);
    return entry;
  }
}
