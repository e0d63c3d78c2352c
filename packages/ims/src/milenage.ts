import { type Cipher, createCipheriv, timingSafeEqual } from 'node:crypto';

/** A subscriber's keys, as hexadecimal text or bytes. One of `op` and `opc` is needed. */
export interface AkaKeys {
  readonly k: string | Buffer;
  readonly op?: string | Buffer | undefined;
  readonly opc?: string | Buffer | undefined;
}

export interface AkaVector {
  readonly rand: Buffer;
  readonly autn: Buffer;
  readonly xres: Buffer;
  readonly ck: Buffer;
  readonly ik: Buffer;
}

export type AkaOutcome =
  | { outcome: 'accepted'; sqn: number; res: Buffer; ck: Buffer; ik: Buffer }
  | { outcome: 'mac-failure' }
  | { outcome: 'sync-failure'; auts: Buffer };

export const MAX_SQN = 2 ** 48 - 1;
/** TS 33.102 6.3.3: MAC-S is computed over an AMF of zeros. */
const RESYNC_AMF = Buffer.alloc(2);

const bytesOf = (value: string | Buffer) => (typeof value === 'string' ? Buffer.from(value, 'hex') : value);

/** As long as `left`. */
function xor(left: Buffer, right: Buffer): Buffer {
  const out = Buffer.allocUnsafe(left.length);
  for (let i = 0; i < left.length; i++) out[i] = (left[i] ?? 0) ^ (right[i] ?? 0);
  return out;
}

const rotate = (block: Buffer, bytes: number) => Buffer.concat([block.subarray(bytes), block.subarray(0, bytes)]);

function sqnBytes(sqn: number): Buffer {
  const bytes = Buffer.alloc(6);
  bytes.writeUIntBE(sqn, 0, 6);
  return bytes;
}

/** The MILENAGE functions of TS 35.206 for one subscriber, and both ends of AKA (TS 33.102 6.3) on top of them. */
export class Milenage {
  readonly opc: Buffer;
  private readonly aes: Cipher;

  constructor({ k, op, opc }: AkaKeys) {
    this.aes = createCipheriv('aes-128-ecb', bytesOf(k), null).setAutoPadding(false);
    if (opc !== undefined) this.opc = bytesOf(opc);
    else if (op !== undefined) this.opc = xor(this.aes.update(bytesOf(op)), bytesOf(op));
    else throw new TypeError('Milenage needs OP or OPc');
  }

  /** f1 and f1*. */
  macs(rand: Buffer, sqn: number, amf: Buffer): { macA: Buffer; macS: Buffer } {
    const half = Buffer.concat([sqnBytes(sqn), amf]);
    const rotated = rotate(xor(Buffer.concat([half, half]), this.opc), 8);
    const out = xor(this.aes.update(xor(this.temp(rand), rotated)), this.opc);
    return { macA: out.subarray(0, 8), macS: out.subarray(8) };
  }

  /** f2 to f5, and f5*. */
  keys(rand: Buffer): { res: Buffer; ck: Buffer; ik: Buffer; ak: Buffer; resyncAk: Buffer } {
    const base = xor(this.temp(rand), this.opc);
    const out = (rotation: number, constant: number) => {
      const block = rotate(base, rotation);
      block[15] = block.readUInt8(15) ^ constant;
      return xor(this.aes.update(block), this.opc);
    };
    const second = out(0, 1);
    const resyncAk = out(12, 8).subarray(0, 6);
    return { res: second.subarray(8), ck: out(4, 2), ik: out(8, 4), ak: second.subarray(0, 6), resyncAk };
  }

  /** The network's side: a challenge and what it expects back. */
  vector(rand: Buffer, sqn: number, amf: Buffer): AkaVector {
    const { res, ck, ik, ak } = this.keys(rand);
    const autn = Buffer.concat([xor(sqnBytes(sqn), ak), amf, this.macs(rand, sqn, amf).macA]);
    return { rand, autn, xres: res, ck, ik };
  }

  /** The network's side: the highest SQN that the UE has accepted, or undefined if AUTS is not genuine. */
  sqnOfAuts(rand: Buffer, auts: Buffer): number | undefined {
    if (rand.length !== 16 || auts.length !== 14) return undefined;
    const sqn = xor(auts.subarray(0, 6), this.keys(rand).resyncAk).readUIntBE(0, 6);
    return timingSafeEqual(this.auts(rand, sqn), auts) ? sqn : undefined;
  }

  /** The UE's side: checks AUTN, and accepts only an SQN above the highest that it has seen. */
  answer(rand: Buffer, autn: Buffer, highestSqn: number): AkaOutcome {
    if (rand.length !== 16 || autn.length !== 16) return { outcome: 'mac-failure' };
    const { res, ck, ik, ak } = this.keys(rand);
    const sqn = xor(autn.subarray(0, 6), ak).readUIntBE(0, 6);
    if (!timingSafeEqual(this.macs(rand, sqn, autn.subarray(6, 8)).macA, autn.subarray(8))) {
      return { outcome: 'mac-failure' };
    }
    if (sqn <= highestSqn) return { outcome: 'sync-failure', auts: this.auts(rand, highestSqn) };
    return { outcome: 'accepted', sqn, res, ck, ik };
  }

  auts(rand: Buffer, highestSqn: number): Buffer {
    const concealed = xor(sqnBytes(highestSqn), this.keys(rand).resyncAk);
    return Buffer.concat([concealed, this.macs(rand, highestSqn, RESYNC_AMF).macS]);
  }

  private temp(rand: Buffer): Buffer {
    return this.aes.update(xor(rand, this.opc));
  }
}
