import { randomBytes } from 'node:crypto';

const ID_BYTES = 10;
let pool = Buffer.alloc(0);
let used = 0;

/** 80 unguessable bits in hex, for branches, tags, Call-IDs and nonces. */
export function randomId(): string {
  if (used === pool.length) {
    pool = randomBytes(ID_BYTES * 512);
    used = 0;
  }
  used += ID_BYTES;
  return pool.toString('hex', used - ID_BYTES, used);
}
