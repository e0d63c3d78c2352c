import { featureLists, IMS_RESTORATION, SAR } from '@reims/ims';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { backupOf, type Peer, startHss, type TestHss, type User } from './harness.ts';

const HOLD_MS = 60_000;
const PENDING_MS = 600_000;

let hss: TestHss;
beforeAll(async () => {
  hss = await startHss({ hss: { reassignmentHoldMs: HOLD_MS, reassignmentPendingMs: PENDING_MS } });
});
afterAll(() => hss.stop());
afterEach(() => vi.useRealTimers());

const sar = (scscf: Peer, user: User, type, fields = {}) => scscf.cx.serverAssignment({ ...user.id, type, ...fields });
const backups = async (user: User) => (await hss.show(user)).sets[0].restoration;
const later = (ms: number) => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms });

async function registered() {
  const user = await hss.add();
  await hss.register(user);
  return user;
}

describe('backups', () => {
  test('every field comes back as it was stored', async () => {
    const user = await registered();
    const dialog = {
      callId: 'c@h',
      from: '"Zoë" <sip:a@h>;tag=1',
      to: '<sip:a@h>;tag=2',
      contact: '<sip:a@192.0.2.1>',
    };
    const flow = {
      path: '<sip:p1;lr>,<sip:p2;lr>',
      contact: '<sip:a@192.0.2.1>;reg-id=1',
      initialCseq: 7,
      callId: 'r@h',
    };
    const contacts = [
      { ...flow, subscription: { ...dialog, recordRoute: '<sip:p1;lr>' }, pcscfSubscription: dialog },
      flow,
    ];
    const restoration = { impi: user.id.impi, contacts, expiresAt: 1_900_000_000_000, scheme: 'SIP Digest' };
    const answer = await sar(hss.scscf1, user, 'RE_REGISTRATION', { restoration, userDataAvailable: true });
    expect(answer).toMatchObject({ result: 'SUCCESS', profile: undefined, restorationSupported: true });
    expect((await sar(hss.scscf1, user, 'NO_ASSIGNMENT')).restoration).toEqual([restoration]);
  });

  test('an AVP that the HSS does not know does not spoil a backup', async () => {
    const user = await hss.add();
    const otherAvps = [{ code: 9999, vendorId: 10415, mandatory: false, data: Buffer.from('x') }];
    await sar(hss.scscf1, user, 'REGISTRATION', { restoration: { ...backupOf(user), otherAvps } });
    expect((await sar(hss.scscf1, user, 'NO_ASSIGNMENT')).restoration).toEqual([backupOf(user)]);
  });

  test('a refresh without a backup keeps the stored one, and a new registration without one drops it', async () => {
    const user = await registered();
    await sar(hss.scscf1, user, 'RE_REGISTRATION');
    expect(await backups(user)).toEqual([backupOf(user)]);
    await sar(hss.scscf1, user, 'REGISTRATION');
    expect(await backups(user)).toEqual([]);
  });

  test('a multiple registration gets the stored flows back, and the merged ones replace them', async () => {
    const user = await hss.add();
    const flow = (host: string) => ({ restoration: backupOf(user, host), multipleRegistration: true });
    expect((await sar(hss.scscf1, user, 'REGISTRATION', flow('a'))).result).toBe('SUCCESS');
    const answer = await sar(hss.scscf1, user, 'REGISTRATION', flow('b'));
    expect(answer).toMatchObject({
      result: 'ERROR_IN_ASSIGNMENT_TYPE',
      restoration: [backupOf(user, 'a')],
      profile: { impi: user.id.impi },
    });
    expect(await backups(user)).toEqual([backupOf(user, 'a')]);
    expect((await sar(hss.scscf1, user, 'RE_REGISTRATION', flow('merged'))).result).toBe('SUCCESS');
    expect(await backups(user)).toEqual([backupOf(user, 'merged')]);
  });

  test('a shared identity has one group for each private identity, until each de-registers', async () => {
    const [phone, tablet] = await hss.addSharing();
    expect((await hss.register(phone)).registeredImpis).toEqual([]);
    expect((await hss.register(tablet)).registeredImpis).toEqual([tablet.id.impi, phone.id.impi]);
    const lost = await sar(hss.scscf1, phone, 'UNREGISTERED_USER', { impi: undefined });
    expect(lost.restoration).toEqual([backupOf(phone), backupOf(tablet)]);
    expect((await sar(hss.scscf1, phone, 'USER_DEREGISTRATION', { impi: undefined })).result).toBe('MISSING_AVP');
    await sar(hss.scscf1, phone, 'USER_DEREGISTRATION_STORE_SERVER_NAME');
    expect(await hss.show(phone)).toMatchObject({
      state: 'not-registered',
      sets: [{ state: 'registered', restoration: [backupOf(tablet)] }],
    });
    await sar(hss.scscf1, tablet, 'USER_DEREGISTRATION', { impu: undefined });
    expect(await hss.show(tablet)).toMatchObject({ serverName: null, sets: [{ restoration: [] }] });
  });
});

describe('reassignment', () => {
  test('two I-CSCFs reselecting at once end with one S-CSCF', async () => {
    const user = await registered();
    await Promise.all([hss.askCapabilities(user), hss.askCapabilities(user)]);
    const rivals = [hss.scscf2, hss.scscf3];
    const answers = await Promise.all(rivals.map((scscf) => sar(scscf, user, 'UNREGISTERED_USER')));
    const winner = answers.findIndex(({ result }) => result === 'ERROR_IN_ASSIGNMENT_TYPE');
    expect(answers[winner].restoration).toEqual([backupOf(user)]);
    expect(answers[1 - winner]).toMatchObject({
      result: 'ERROR_IDENTITY_ALREADY_REGISTERED',
      serverName: rivals[winner].serverName,
    });
  });

  async function justMoved(on = hss) {
    const user = await on.add();
    await on.register(user);
    await on.askCapabilities(user);
    await sar(on.scscf2, user, 'UNREGISTERED_USER');
    return user;
  }

  test('a request for capabilities just after a move lets neither a third S-CSCF nor the old one in', async () => {
    const user = await justMoved();
    expect(await hss.askCapabilities(user)).toMatchObject({ result: 'SUCCESS', serverName: undefined });
    later(HOLD_MS + 1);
    expect((await sar(hss.scscf3, user, 'UNREGISTERED_USER')).serverName).toBe(hss.scscf2.serverName);
    expect((await sar(hss.scscf1, user, 'RE_REGISTRATION')).serverName).toBe(hss.scscf2.serverName);
    expect((await sar(hss.scscf1, user, 'NO_ASSIGNMENT')).result).toBe('UNABLE_TO_COMPLY');
    expect(await hss.show(user)).toMatchObject({ scscf: 'scscf2', sets: [{ restoration: [backupOf(user)] }] });
  });

  test('a later one does', async () => {
    const user = await justMoved();
    later(HOLD_MS + 1);
    await hss.askCapabilities(user);
    expect((await sar(hss.scscf3, user, 'UNREGISTERED_USER')).restoration).toEqual([backupOf(user)]);
  });

  test('so does an early one if the new S-CSCF has gone too, and the RTR to it delays nothing', async () => {
    const own = await startHss({
      hss: { reassignmentHoldMs: HOLD_MS },
      diameter: { peerWaitMs: 600_000, requestTimeoutMs: 600_000 },
    });
    onTestFinished(() => own.stop());
    const user = await justMoved(own);
    await own.scscf2.node.stop();
    await own.askCapabilities(user);
    expect((await sar(own.scscf3, user, 'UNREGISTERED_USER')).restoration).toEqual([backupOf(user)]);
  });

  test('a flag that nobody uses lapses', async () => {
    const user = await registered();
    await hss.askCapabilities(user);
    later(PENDING_MS + 1);
    expect((await hss.register(user, hss.scscf2)).result).toBe('ERROR_IDENTITY_ALREADY_REGISTERED');
  });

  test('an S-CSCF that takes over gets the profile, even if it says that it has one', async () => {
    const user = await registered();
    await hss.askCapabilities(user);
    expect((await sar(hss.scscf2, user, 'RE_REGISTRATION', { userDataAvailable: true })).profile?.imsi).toBe(user.imsi);
  });
});

describe('plain Cx', () => {
  test('a peer that does not offer the feature can neither reassign nor fetch a backup', async () => {
    const user = await registered();
    const located = await hss.icscf1.plain.locationInfo({ impu: user.id.impu, type: 'REGISTRATION_AND_CAPABILITIES' });
    expect(located).toMatchObject({ serverName: hss.scscf1.serverName, restorationSupported: false });
    await hss.icscf1.plain.userAuthorization({
      ...user.id,
      visitedNetwork: 'x',
      type: 'REGISTRATION_AND_CAPABILITIES',
    });
    expect((await hss.show(user)).reassignmentPending).toBe(false);

    await hss.askCapabilities(user);
    const unregistered = { ...user.id, type: 'UNREGISTERED_USER' } as const;
    expect((await hss.scscf2.plain.serverAssignment(unregistered)).result).toBe('ERROR_IDENTITY_ALREADY_REGISTERED');
    expect(await hss.scscf1.plain.serverAssignment(unregistered)).toMatchObject({ result: 'SUCCESS', restoration: [] });
    expect((await hss.show(user)).state).toBe('unregistered');
  });

  test('a backup counts only beside the feature', async () => {
    const user = await hss.add();
    const { impi, impu } = user.id;
    const request = { impi, impus: [impu], serverName: hss.scscf1.serverName, restoration: backupOf(user) };
    const common = { ...request, type: 'RE_REGISTRATION', userDataAvailable: 'USER_DATA_NOT_AVAILABLE' } as const;
    await hss.scscf1.node.request(SAR, { ...common, features: featureLists(IMS_RESTORATION) });
    expect(await backups(user)).toHaveLength(1);
    await hss.scscf1.node.request(SAR, common);
    expect(await backups(user)).toEqual([]);
  });

  test('an HSS with restoration off stores no backup and allows no reassignment', async () => {
    const own = await startHss({ restoration: { scscf: false } });
    onTestFinished(() => own.stop());
    const user = await own.add();
    expect(await own.register(user)).toMatchObject({ result: 'SUCCESS', restorationSupported: false });
    expect((await own.askCapabilities(user)).serverName).toBe(own.scscf1.serverName);
    expect((await sar(own.scscf2, user, 'UNREGISTERED_USER')).result).toBe('ERROR_IDENTITY_ALREADY_REGISTERED');
    expect(await sar(own.scscf1, user, 'UNREGISTERED_USER')).toMatchObject({ result: 'SUCCESS', restoration: [] });
  });
});
