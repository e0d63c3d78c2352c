import { createHash } from 'node:crypto';
import { MAX_SQN, Milenage, SCHEMES } from '@reims/ims';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { backupOf, DOMAIN, KEYS, startHss, type TestHss, type User } from './harness.ts';

let hss: TestHss;
beforeAll(async () => {
  hss = await startHss();
});
afterAll(() => hss.stop());

const usim = new Milenage(KEYS);
const rand = Buffer.alloc(16, 7);
const md5 = (text: string) => createHash('md5').update(text).digest('hex');
const mar = (user: User, fields = {}) => hss.scscf1.cx.multimediaAuth({ ...user.id, ...fields });
const sqns = async (user: User, fields = {}) =>
  (await mar(user, fields)).vectors.map((vector) => usim.answer(vector.rand, vector.autn, 0).sqn);

test('a Digest user gets the HA1 of the name that the UA gave, and the real private identity', async () => {
  const user = await hss.add();
  for (const impi of [user.id.impi, user.imsi, `+${user.msisdn}`]) {
    const digest = { realm: DOMAIN, qop: 'auth', algorithm: 'MD5', ha1: md5(`${impi}:${DOMAIN}:secret-word`) };
    expect(await mar(user, { impi })).toMatchObject({
      result: 'SUCCESS',
      impi: user.id.impi,
      scheme: 'SIP Digest',
      digest,
    });
  }
});

test('an AKA user gets vectors that its USIM accepts, with rising sequence numbers', async () => {
  const user = await hss.add({ k: KEYS.k, opc: usim.opc.toString('hex'), amf: 'b9b9', sqn: 100 });
  const { scheme, vectors } = await mar(user, { count: 3 });
  expect(scheme).toBe('Digest-AKAv1-MD5');
  expect(vectors.map(({ rand, autn }) => usim.answer(rand, autn, 100))).toEqual(
    [128, 160, 192].map((sqn, n) => ({
      outcome: 'accepted',
      sqn,
      res: vectors[n].xres,
      ck: vectors[n].ck,
      ik: vectors[n].ik,
    })),
  );
  expect(vectors[0].autn.toString('hex', 6, 8)).toBe('b9b9');
  expect(await sqns(user)).toEqual([224]);
});

test('a scheme that the user does not have is refused, and assigns no S-CSCF', async () => {
  const [digest, aka] = [await hss.add(), await hss.add(KEYS)];
  expect((await mar(digest, { scheme: SCHEMES.aka })).result).toBe('ERROR_AUTH_SCHEME_NOT_SUPPORTED');
  expect((await mar(aka, { scheme: SCHEMES.digest })).result).toBe('ERROR_AUTH_SCHEME_NOT_SUPPORTED');
  expect((await hss.show(aka)).serverName).toBeNull();
  expect((await mar(aka, { scheme: SCHEMES.aka })).result).toBe('SUCCESS');
});

test('an answer holds from 1 to 16 vectors, and no RES holds a zero byte', async () => {
  const user = await hss.add(KEYS);
  expect((await mar(user, { count: 0 })).vectors).toHaveLength(1);
  const answers = await Promise.all(Array.from({ length: 60 }, () => mar(user, { count: 2 ** 32 - 1 })));
  const vectors = answers.flatMap((answer) => answer.vectors);
  expect(vectors).toHaveLength(960);
  expect(vectors.filter(({ xres }) => xres.includes(0))).toEqual([]);
  expect(new Set(vectors.map((vector) => usim.answer(vector.rand, vector.autn, 0).sqn)).size).toBe(960);
});

test.each([
  ['ahead of the HSS moves the counter up', 64, 5000, 5024],
  ['a little behind leaves the counter, so that no number repeats', 6400, 32, 6432],
  ['too far behind to accept the counter moves it down', 2 ** 40, 32, 64],
])('resynchronising with a USIM that is %s', async (_, sqn, ueSqn, next) => {
  const user = await hss.add({ ...KEYS, sqn });
  expect(await sqns(user, { resync: { rand, auts: usim.auts(rand, ueSqn) } })).toEqual([next]);
});

test('an AUTS that does not verify, or comes from another S-CSCF, changes nothing', async () => {
  const user = await hss.add(KEYS);
  await mar(user);
  for (const auts of [Buffer.alloc(14), Buffer.alloc(3)]) {
    expect((await mar(user, { resync: { rand, auts } })).result).toBe('AUTHENTICATION_REJECTED');
  }
  const resync = { rand, auts: usim.auts(rand, 9000) };
  expect((await hss.scscf2.cx.multimediaAuth({ ...user.id, resync })).result).toBe('UNABLE_TO_COMPLY');
  expect(await hss.show(user)).toMatchObject({ sqn: 32, serverName: hss.scscf1.serverName });
});

test('sequence numbers never wrap', async () => {
  expect((await mar(await hss.add({ ...KEYS, sqn: MAX_SQN - 3 }))).result).toBe('UNABLE_TO_COMPLY');
});

test('a MAR from another S-CSCF moves the user, keeps the backup and tells the old one to let go', async () => {
  const user = await hss.add();
  await hss.register(user);
  await hss.askCapabilities(user);
  await hss.scscf2.cx.multimediaAuth(user.id);
  await hss.scscf2.cx.serverAssignment({ ...user.id, type: 'AUTHENTICATION_FAILURE' });
  expect(await hss.show(user)).toMatchObject({
    state: 'registered',
    scscf: 'scscf2',
    reassignmentPending: false,
    sets: [{ restoration: [backupOf(user)] }],
  });
  expect(await hss.scscf1.pushes()).toEqual([
    { impis: [user.id.impi], impus: user.impus, reason: 'NEW_SERVER_ASSIGNED' },
  ]);
});
