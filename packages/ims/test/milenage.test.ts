import { DEMO_SUBSCRIBERS, Milenage } from '@reims/ims';
import { expect, test } from 'vitest';

const bytes = (hex: string) => Buffer.from(hex, 'hex');
const keys = { k: '00112233445566778899aabbccddeeff', op: 'ffeeddccbbaa99887766554433221100' };
const milenage = new Milenage(keys);

// From osmo-auc-gen -3 -a milenage -k K -O OP -f 8000 -s 4128 -r RAND.
const rand = bytes('0f1e2d3c4b5a69788796a5b4c3d2e1f0');
const autn = bytes('cd8d4f6f2bfb8000e9897909e27637d0');
const res = bytes('2589bee9ef2c84d0');
const ck = bytes('5b08a48874bce800099f0d95286c843b');
const ik = bytes('0d4a566d8c8afb7f3bfebaf6efa0c90e');

test('a vector is the one that osmo-auc-gen makes, from OP and from OPc', () => {
  for (const each of [milenage, new Milenage({ k: keys.k, opc: milenage.opc })]) {
    expect(each.vector(rand, 4128, bytes('8000'))).toEqual({ rand, autn, xres: res, ck, ik });
  }
});

test('the UE accepts a fresh challenge', () => {
  expect(milenage.answer(rand, autn, 4127)).toEqual({ outcome: 'accepted', sqn: 4128, res, ck, ik });
});

test('the UE refuses an AUTN with any byte changed or missing', () => {
  for (const index of autn.keys()) {
    const changed = Buffer.from(autn.map((byte, at) => (at === index ? byte ^ 1 : byte)));
    expect(milenage.answer(rand, changed, 0)).toEqual({ outcome: 'mac-failure' });
    expect(milenage.answer(rand, autn.subarray(0, index), 0)).toEqual({ outcome: 'mac-failure' });
  }
});

test('the UE answers a used challenge with an AUTS that gives the network its SQN', () => {
  const { outcome, auts } = milenage.answer(rand, autn, 4128);
  expect([outcome, milenage.sqnOfAuts(rand, auts)]).toEqual(['sync-failure', 4128]);
  expect(milenage.sqnOfAuts(Buffer.alloc(16), auts)).toBeUndefined();
});

test('the demo keys hold only bytes that SIPp can read', () => {
  const texts = DEMO_SUBSCRIBERS.flatMap(({ k, op }) => (k && op ? [k, op] : [])).map((hex) => bytes(hex).toString());
  expect(texts).toEqual(Array(8).fill(expect.stringMatching(/^[a-zA-Z0-9]{16}$/)));
});
