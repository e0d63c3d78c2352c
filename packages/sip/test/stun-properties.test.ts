import { readStun, stunError, stunRequest, stunSuccess } from '@reims/sip';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { damaged } from '../../epc/test/damage.ts';

const request = stunRequest().fill(7, 8);

test('a STUN response gives back any address and port', () => {
  const inFull = fc
    .uint8Array({ minLength: 16, maxLength: 16 })
    .map((bytes) => Buffer.from(bytes).toString('hex').match(/.{4}/g).join(':'));
  const endpoint = fc.record({ address: fc.oneof(fc.ipV4(), inFull), port: fc.nat(65535) });
  const givesBack = (seen) => void expect(readStun(stunSuccess(request, seen)).mapped).toEqual(seen);
  fc.assert(fc.property(endpoint, givesBack), seeded(5389, 500));
});

test('a damaged STUN message throws nothing', () => {
  const samples = [request, stunError(request, 'No'), stunSuccess(request, { address: '::1', port: 1 })];
  const survives = (bytes) => void expect(() => readStun(bytes)).not.toThrow();
  fc.assert(fc.property(damaged(samples.map((bytes) => ({ bytes }))), survives), seeded(5389, 2000));
});
