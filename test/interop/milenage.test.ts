import { randomBytes, randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Milenage } from '@reims/ims';
import { expect, test } from 'vitest';
import { must, ROOT } from '../support/command.ts';

const bytes = (hex: string) => Buffer.from(hex, 'hex');
const inHex = (values: Record<string, Buffer>) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value.toString('hex')]));

test('every function gives the values of the six test sets of TS 35.208', () => {
  const { sets } = JSON.parse(readFileSync(`${ROOT}../shared/milenage-35208.json`, 'utf8'));
  expect(sets).toHaveLength(6);
  for (const set of sets) {
    const [rand, amf, sqn] = [bytes(set.RAND), bytes(set.AMF), Number.parseInt(set.SQN, 16)];
    for (const milenage of [new Milenage({ k: set.K, op: set.OP }), new Milenage({ k: set.K, opc: set.OPc })]) {
      const { autn } = milenage.vector(rand, sqn, amf);
      const found = {
        opc: milenage.opc,
        ...milenage.macs(rand, sqn, amf),
        ...milenage.keys(rand),
        autn,
        auts: milenage.auts(rand, sqn),
      };
      expect(inHex(found)).toEqual({
        opc: set.OPc,
        macA: set.f1,
        macS: set['f1*'],
        res: set.f2,
        ck: set.f3,
        ik: set.f4,
        ak: set.f5,
        resyncAk: set['f5*'],
        autn: set.derived.AUTN,
        auts: set.derived.AUTS,
      });
    }
  }
});

test('osmo-auc-gen makes the same vectors from random keys, and reads our AUTS', async () => {
  for (let round = 0; round < 20; round++) {
    const [k, op, rand, amf] = [16, 16, 16, 2].map((size) => randomBytes(size).toString('hex'));
    const sqn = randomInt(1, 2 ** 40) * 32;
    const osmo = async (...args: string[]) => {
      const text = await must([
        'osmo-auc-gen',
        '-3',
        '-a',
        'milenage',
        '-k',
        k,
        '-O',
        op,
        '-r',
        rand,
        '-f',
        amf,
        ...args,
      ]);
      return Object.fromEntries(text.split('\n').map((line) => line.split(':\t')));
    };
    const milenage = new Milenage({ k, op });
    const { AUTN: autn, RES: xres, CK: ck, IK: ik } = await osmo('-s', String(sqn));
    expect(inHex({ ...milenage.vector(bytes(rand), sqn, bytes(amf)) })).toEqual({ rand, autn, xres, ck, ik });
    expect((await osmo('-A', milenage.auts(bytes(rand), sqn).toString('hex')))['SQN.MS']).toBe(String(sqn));
  }
});
