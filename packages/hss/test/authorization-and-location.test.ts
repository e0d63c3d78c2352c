import { LIR, SAR } from '@reims/ims';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { DOMAIN, newUser, startHss, type TestHss, type User } from './harness.ts';

let hss: TestHss;
beforeAll(async () => {
  hss = await startHss({ hss: { visitedNetworks: ['friend.example'] } });
});
afterAll(() => hss.stop());

const uar = (user: User, fields = {}) =>
  hss.icscf1.cx.userAuthorization({ ...user.id, visitedNetwork: DOMAIN, ...fields });
const lir = (impu: string, fields = {}) => hss.icscf1.cx.locationInfo({ impu, ...fields });
const criterion = (point: object) => ({ priority: 1, server: 'sip:as.example', trigger: { points: [point] } });

describe('UAR', () => {
  test('a first registration gets the capabilities, and a later one the S-CSCF', async () => {
    const user = await hss.add({ capabilities: { mandatory: [7], optional: [8, 9] } });
    expect(await uar(user)).toMatchObject({
      result: 'FIRST_REGISTRATION',
      serverName: undefined,
      capabilities: { mandatory: [7], optional: [8, 9] },
    });
    await hss.scscf2.cx.multimediaAuth(user.id);
    expect(await uar(user)).toMatchObject({ result: 'SUBSEQUENT_REGISTRATION', serverName: hss.scscf2.serverName });
  });

  test('a de-registration needs a registration', async () => {
    const user = await hss.add();
    expect((await uar(user, { type: 'DE_REGISTRATION' })).result).toBe('ERROR_IDENTITY_NOT_REGISTERED');
    await hss.register(user);
    expect(await uar(user, { type: 'DE_REGISTRATION' })).toMatchObject({
      result: 'SUCCESS',
      serverName: hss.scscf1.serverName,
    });
  });

  test('a request for capabilities names no S-CSCF and allows a reassignment', async () => {
    const user = await hss.add();
    await hss.register(user);
    expect(await uar(user, { type: 'REGISTRATION_AND_CAPABILITIES' })).toMatchObject({
      result: 'SUCCESS',
      serverName: undefined,
    });
    expect((await hss.register(user, hss.scscf2)).result).toBe('SUCCESS');
  });

  test("an unknown identity is told from someone else's", async () => {
    const [user, other] = [await hss.add(), await hss.add()];
    expect((await uar(newUser())).result).toBe('ERROR_USER_UNKNOWN');
    expect((await uar(user, { impi: 'nobody@example.org' })).result).toBe('ERROR_USER_UNKNOWN');
    expect((await uar(user, { impi: other.id.impi })).result).toBe('ERROR_IDENTITIES_DONT_MATCH');
    expect((await uar(user, { impi: `+${other.msisdn}@${DOMAIN}` })).result).toBe('ERROR_USER_UNKNOWN');
  });

  test('each identity of the set registers, in any spelling, also under a derived private identity', async () => {
    const user = await hss.add();
    for (const impu of [...user.impus, `SIP:+${user.msisdn}@${DOMAIN.toUpperCase()};user=phone`]) {
      for (const impi of [user.id.impi, user.imsi, `+${user.msisdn}@${DOMAIN}`, `+${user.msisdn}`]) {
        expect((await uar(user, { impu, impi })).result).toBe('FIRST_REGISTRATION');
      }
    }
  });

  test('a barred identity registers only beside one that is not, or in an emergency', async () => {
    const sets = [
      { identities: [{ uri: 'sip:b1@x', barred: true }, 'sip:b2@x'] },
      { identities: [{ uri: 'sip:b3@x', barred: true }] },
    ];
    const user = await hss.add({ sets });
    expect((await uar(user, { impu: 'sip:b1@x' })).result).toBe('FIRST_REGISTRATION');
    expect((await uar(user, { impu: 'sip:b3@x' })).result).toBe('AUTHORIZATION_REJECTED');
    expect((await uar(user, { impu: 'sip:b3@x', emergency: true })).result).toBe('FIRST_REGISTRATION');
  });

  test('only the listed networks may be visited, but one may leave from anywhere', async () => {
    const user = await hss.add();
    await hss.register(user);
    expect((await uar(user, { visitedNetwork: '"Friend.example"' })).result).toBe('SUBSEQUENT_REGISTRATION');
    expect((await uar(user, { visitedNetwork: 'other.example' })).result).toBe('ERROR_ROAMING_NOT_ALLOWED');
    expect((await uar(user, { visitedNetwork: 'other.example', type: 'DE_REGISTRATION' })).result).toBe('SUCCESS');
  });
});

describe('LIR', () => {
  test('registering one identity makes its whole set reachable, and no other set', async () => {
    const user = await hss.add({ sets: [{ identities: ['sip:home@x', 'tel:+4711'] }, { identities: ['sip:work@x'] }] });
    await hss.scscf1.cx.serverAssignment({ impi: user.id.impi, impu: 'sip:home@x', type: 'REGISTRATION' });
    expect(await lir('tel:+47-11')).toMatchObject({
      result: 'SUCCESS',
      serverName: hss.scscf1.serverName,
      directRouting: false,
    });
    expect((await lir('sip:work@x')).result).toBe('ERROR_IDENTITY_NOT_REGISTERED');
    expect((await lir('sip:work@x', { originating: true })).serverName).toBe(hss.scscf1.serverName);
    expect((await lir('sip:play@x')).result).toBe('ERROR_USER_UNKNOWN');
  });

  test.each([
    [{ sessionCase: 'TERMINATING_UNREGISTERED' }, 'UNREGISTERED_SERVICE'],
    [{ method: 'INVITE' }, 'UNREGISTERED_SERVICE'],
    [{ method: 'REGISTER' }, 'ERROR_IDENTITY_NOT_REGISTERED'],
    [{ sessionCase: 'ORIGINATING_REGISTERED' }, 'ERROR_IDENTITY_NOT_REGISTERED'],
  ])('a user who is not registered and has the trigger %j gives %s', async (point, result) => {
    const user = await hss.add({ criteria: [criterion(point)] });
    expect((await lir(user.id.impu)).result).toBe(result);
  });

  test('an originating request finds an S-CSCF even for a user with no services', async () => {
    const user = await hss.add({ capabilities: { mandatory: [3] } });
    expect(await lir(user.id.impu, { originating: true })).toMatchObject({
      result: 'UNREGISTERED_SERVICE',
      capabilities: { mandatory: [3] },
    });
  });

  test('a directly routed PSI gives its AS, even when capabilities are asked for', async () => {
    await hss.provision({ psi: 'sip:conference@x', applicationServer: 'sip:as.example' });
    for (const type of [undefined, 'REGISTRATION_AND_CAPABILITIES']) {
      expect(await lir('sip:conference@x', { type })).toMatchObject({
        result: 'SUCCESS',
        serverName: 'sip:as.example',
        directRouting: true,
      });
    }
  });

  test('a hosted PSI is served like an unregistered user, and cannot register', async () => {
    const impu = 'sip:voicemail@x';
    await hss.provision({ psi: impu, criteria: [criterion({ method: 'INVITE' })] });
    expect((await lir(impu)).result).toBe('UNREGISTERED_SERVICE');
    const { profile } = await hss.scscf2.cx.serverAssignment({ impu, type: 'UNREGISTERED_USER' });
    expect(profile?.profiles[0]).toMatchObject({
      identities: [{ uri: impu, psi: true }],
      criteria: [{ server: 'sip:as.example' }],
    });
    expect((await lir(impu)).serverName).toBe(hss.scscf2.serverName);
    expect((await hss.scscf2.cx.serverAssignment({ impi: 'voicemail@x', impu, type: 'REGISTRATION' })).result).toBe(
      'MISSING_AVP',
    );
    await hss.scscf2.cx.serverAssignment({ impu, type: 'TIMEOUT_DEREGISTRATION' });
    expect((await lir(impu)).result).toBe('UNREGISTERED_SERVICE');
  });

  test('features are listed only to a peer that lists its own', async () => {
    const impu = 'sip:nobody@x';
    expect((await hss.icscf1.node.request(LIR, { impu })).features).toEqual([]);
    const features = [{ vendorId: 10415, listId: 1, list: 0x1 }];
    expect((await hss.icscf1.node.request(LIR, { impu, features })).features).toEqual([
      { vendorId: 10415, listId: 1, list: 0xc },
    ]);
  });
});

describe('a SAR that is not well put', () => {
  const sar = async (fields: object) => {
    const common = {
      serverName: hss.scscf1.serverName,
      type: 'REGISTRATION',
      userDataAvailable: 'USER_DATA_NOT_AVAILABLE',
    } as const;
    return (await hss.scscf1.node.request(SAR, { ...common, ...fields })).result;
  };

  test('is refused and changes nothing', async () => {
    const [user, other] = [await hss.add(), await hss.add()];
    const { impi, impu } = user.id;
    expect(await sar({})).toBe('MISSING_AVP');
    expect(await sar({ impi })).toBe('MISSING_AVP');
    expect(await sar({ impus: [impu] })).toBe('MISSING_AVP');
    expect(await sar({ impi, impus: user.impus })).toBe('AVP_OCCURS_TOO_MANY_TIMES');
    expect(await sar({ impi: other.id.impi, impus: [impu] })).toBe('ERROR_IDENTITIES_DONT_MATCH');
    expect(await sar({ impus: [impu], type: 'UNREGISTERED_USER', flags: 1 })).toBe(
      'ERROR_SERVING_NODE_FEATURE_UNSUPPORTED',
    );
    expect(await hss.show(user)).toMatchObject({ state: 'not-registered', serverName: null });
  });
});
