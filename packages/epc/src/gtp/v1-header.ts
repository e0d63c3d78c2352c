import { MalformedError, Reader, u16, u32 } from '../codec/codec.ts';

const VERSION_1_GTP = 0x30;
const HAS_EXTENSION = 0x04;
const HAS_SEQUENCE = 0x02;
const HAS_ANY_OPTION = 0x07;

/** The header that GTPv1-C and GTP-U share (TS 29.060 clause 6). */
export function writeV1(code: number, teid: number, seq: number | undefined, body: Buffer): Buffer {
  const options = seq === undefined ? Buffer.alloc(0) : u32.write(seq * 2 ** 16);
  const flags = seq === undefined ? VERSION_1_GTP : VERSION_1_GTP | HAS_SEQUENCE;
  return Buffer.concat([
    Buffer.of(flags, code),
    u16.write(options.length + body.length),
    u32.write(teid),
    options,
    body,
  ]);
}

export function readV1(bytes: Buffer): { code: number; teid: number; seq: number; body: Reader } {
  const outer = new Reader(bytes);
  const flags = outer.uint(1);
  if ((flags & 0xf0) !== VERSION_1_GTP) throw new MalformedError('version', 'not GTP version 1');
  const code = outer.uint(1);
  const length = outer.uint(2);
  const teid = outer.uint(4);
  const body = new Reader(outer.take(length));
  const options = flags & HAS_ANY_OPTION ? body.uint(4) : 0;
  for (let next = flags & HAS_EXTENSION ? options & 255 : 0; next !== 0; next = body.uint(1)) {
    body.take(body.uint(1) * 4 - 2);
  }
  return { code, teid, seq: options >>> 16, body };
}
