import { randomBytes } from 'node:crypto';

const ID_BYTES = 10;
const POOL_BYTES = ID_BYTES * 512;
let pool = Buffer.alloc(0);
let used = 0;

/** 80 unguessable bits in hex, for tags, Call-IDs and nonces. */
export function randomId(): string {
  if (used === pool.length) {
    pool = randomBytes(POOL_BYTES);
    used = 0;
  }
  used += ID_BYTES;
  return pool.toString('hex', used - ID_BYTES, used);
}

let digits = '';
let taken = 0;

/** The same at less cost, for a branch. It is a substring, and would keep hundreds of others alive if it were stored. */
export function passingId(): string {
  if (taken === digits.length) {
    digits = randomBytes(POOL_BYTES).toString('hex');
    taken = 0;
  }
  taken += 2 * ID_BYTES;
  return digits.slice(taken - 2 * ID_BYTES, taken);
}
