import { expect, test } from 'vitest';
import { read } from '../src/wire/readers.ts';

test.each([
  [
    'gtp',
    '48220011 00000001 00000100 4d000500 0000000004',
    { name: 'Modify Bearer Request', remark: 'P-CSCF restoration', exchange: '1' },
  ],
  [
    'gtp',
    '3214000a 00000001 00010000 0106 13ff 1405',
    { name: 'Delete PDP Context Request', remark: 'reactivationRequested' },
  ],
  ['gtp', '40010009 00000100 0300010007', { name: 'Echo Request', chatter: 'routine' }],
  ['nas', '02041200 000000000000000000000000 5200c9 2708 80000c04c000020b', { role: 'request', remark: '192.0.2.11' }],
  ['pmip', '3b', { name: 'Malformed' }],
])('a diagram reads the %s message %s', (protocol, hex, reading) => {
  expect(read({ protocol, bytes: Buffer.from(hex.replaceAll(' ', ''), 'hex') })).toMatchObject(reading);
});
