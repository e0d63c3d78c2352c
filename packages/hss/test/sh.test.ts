import { PUR, parseShData, UDR } from '@reims/ims';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { startHss, type TestHss, type User } from './harness.ts';

let hss: TestHss;
beforeAll(async () => {
  hss = await startHss();
});
afterAll(() => hss.stop());
beforeEach(() => hss.forgetPushes());

const serviceIndication = 'forwarding';
const item = (sequenceNumber: number, serviceData?: string) => ({ serviceIndication, sequenceNumber, serviceData });
const repositoryOf = ({ id }: User) => ({ impu: id.impu, reference: 'RepositoryData', serviceIndication }) as const;
const update = async ({ id }: User, sequence: number, data?: string) =>
  (await hss.as1.sh.update({ impu: id.impu, ...item(sequence, data) })).result;
const pull = async ({ id }: User, reference, fields = {}) =>
  (await hss.as1.sh.pull({ impu: id.impu, reference, ...fields })).data;

test('repository data is created, changed and removed in sequence, and kept as it was written', async () => {
  const user = await hss.add();
  const data = '<f:to xmlns:f="urn:x" on="1">Zoë &amp; <![CDATA[<co>]]></f:to>';
  expect(await hss.as1.sh.pull(repositoryOf(user))).toEqual({ result: 'SUCCESS', data: {} });
  expect(await update(user, 1, data)).toBe('ERROR_TRANSPARENT_DATA_OUT_OF_SYNC');
  expect(await update(user, 0)).toBe('ERROR_OPERATION_NOT_ALLOWED');
  expect(await update(user, 0, '<a/>')).toBe('SUCCESS');
  expect(await update(user, 0, '<b/>')).toBe('ERROR_TRANSPARENT_DATA_OUT_OF_SYNC');
  expect(await update(user, 1, data)).toBe('SUCCESS');
  expect((await hss.as2.sh.pull({ ...repositoryOf(user), impu: user.impus[1] })).data.repository).toEqual([
    item(1, data),
  ]);
  expect(await update(user, 2)).toBe('SUCCESS');
  expect((await hss.as1.sh.pull(repositoryOf(user))).data).toEqual({});
});

test('of two updates with one sequence number, one wins', async () => {
  const user = await hss.add();
  const results = await Promise.all(
    [hss.as1, hss.as2].map(async ({ sh }) => (await sh.update({ impu: user.id.impu, ...item(0, '<a/>') })).result),
  );
  expect(results.sort()).toEqual(['ERROR_TRANSPARENT_DATA_OUT_OF_SYNC', 'SUCCESS']);
});

test('subscribers other than the author are notified, and their subscriptions end with the data', async () => {
  const user = await hss.add();
  expect((await hss.as2.sh.subscribe(repositoryOf(user))).result).toBe('ERROR_SUBS_DATA_ABSENT');
  await update(user, 0, '<a/>');
  await hss.as1.sh.subscribe(repositoryOf(user));
  await hss.as2.sh.subscribe(repositoryOf(user));
  expect((await hss.as2.sh.subscribe(repositoryOf(user))).data.repository).toEqual([item(0, '<a/>')]);
  await update(user, 1, '<b/>');
  await update(user, 2);
  await update(user, 0, '<c/>');
  expect(await hss.as2.pushes()).toEqual(
    [item(1, '<b/>'), item(2)].map((data) => ({ impu: user.id.impu, data: { repository: [data] } })),
  );
  expect(await hss.as1.pushes()).toEqual([]);
});

test('an AS follows a user from one S-CSCF to the next, until it unsubscribes or its subscription expires', async () => {
  const user = await hss.add();
  const selection = { impu: user.id.impu, reference: 'S-CSCFName' } as const;
  expect((await hss.as1.sh.subscribe(selection)).data.scscfName).toBe('');
  await hss.as2.sh.subscribe({ ...selection, expiry: new Date(Date.now() - 1000) });
  await hss.register(user);
  await hss.askCapabilities(user);
  await hss.register(user, hss.scscf2);
  await hss.as1.sh.unsubscribe(selection);
  await hss.scscf2.cx.serverAssignment({ ...user.id, type: 'USER_DEREGISTRATION' });
  expect((await hss.as1.pushes()).map(({ data }) => data.scscfName)).toEqual([
    hss.scscf1.serverName,
    hss.scscf2.serverName,
  ]);
  expect(await hss.as2.pushes()).toEqual([]);
});

test('each change of the user state is notified', async () => {
  const user = await hss.add();
  await hss.as1.sh.subscribe({ impu: user.id.impu, reference: 'IMSUserState' });
  await hss.scscf1.cx.multimediaAuth(user.id);
  for (const type of [
    'REGISTRATION',
    'RE_REGISTRATION',
    'USER_DEREGISTRATION_STORE_SERVER_NAME',
    'TIMEOUT_DEREGISTRATION',
  ] as const) {
    await hss.scscf1.cx.serverAssignment({ ...user.id, type });
  }
  expect((await hss.as1.pushes()).map(({ data }) => data.userState)).toEqual([
    'AUTHENTICATION_PENDING',
    'REGISTERED',
    'REGISTERED_UNREG_SERVICES',
    'NOT_REGISTERED',
  ]);
});

test('an import keeps repository data and notifies new criteria; a removal is notified too', async () => {
  const user = await hss.add();
  await update(user, 0, '<a/>');
  await hss.as1.sh.subscribe({ impu: user.id.impu, reference: 'InitialFilterCriteria', serverName: 'sip:as1.example' });
  await hss.provision({ ...user.entry, criteria: [1, 2].map((n) => ({ priority: n, server: `sip:as${n}.example` })) });
  expect((await hss.as1.sh.pull(repositoryOf(user))).data.repository).toEqual([item(0, '<a/>')]);
  await hss.admin('DELETE', `/subscribers/${user.imsi}`);
  expect(await hss.as1.pushes()).toMatchObject([
    { data: { criteria: [{ priority: 1 }] } },
    { data: { deletedImpus: [user.id.impu] } },
  ]);
});

test('identities are listed by the set asked for, never barred ones', async () => {
  const user = await hss.add({
    sets: [{ identities: ['sip:s1@x', { uri: 'sip:s2@x', barred: true }] }, { identities: ['sip:s3@x'] }],
  });
  await hss.scscf1.cx.serverAssignment({ impi: user.id.impi, impu: 'sip:s3@x', type: 'REGISTRATION' });
  const impus = async (identitySet?: string) =>
    (await pull(user, 'IMSPublicIdentity', { impu: 'sip:s1@x', identitySet })).impus;
  expect(await impus()).toEqual(['sip:s1@x', 'sip:s3@x']);
  expect(await impus('IMPLICIT_IDENTITIES')).toEqual(['sip:s1@x']);
  expect(await impus('REGISTERED_IDENTITIES')).toEqual(['sip:s3@x']);
});

test('one UDR by MSISDN fetches several kinds of data', async () => {
  const { msisdn, imsi, impus, id } = await hss.add();
  const references = ['IMSPublicIdentity', 'MSISDN', 'IMSI', 'IMSPrivateUserIdentity', 'IMSUserState'] as const;
  const { userData } = await hss.as1.node.request(UDR, { user: { msisdn }, references });
  expect(parseShData(userData ?? '')).toEqual({
    impus,
    msisdns: [msisdn],
    imsi,
    impis: [id.impi],
    userState: 'NOT_REGISTERED',
  });
});

test('what cannot be done is refused with its own result', async () => {
  const user = await hss.add();
  const { impu } = user.id;
  const { sh, node } = hss.as1;
  const pur = async (userData: string, reference = 'RepositoryData') =>
    (await node.request(PUR, { user: { impu }, reference, userData })).result;
  expect((await sh.pull({ impu: 'sip:nobody@x', reference: 'MSISDN' })).result).toBe('ERROR_USER_UNKNOWN');
  expect((await sh.pull({ impu, reference: 'LocationInformation' })).result).toBe('ERROR_USER_DATA_CANNOT_BE_READ');
  expect((await sh.pull({ impu, reference: 'RepositoryData' })).result).toBe('MISSING_AVP');
  expect((await sh.pull({ impu, reference: 'InitialFilterCriteria' })).result).toBe('MISSING_AVP');
  expect((await sh.subscribe({ impu, reference: 'MSISDN' })).result).toBe('ERROR_USER_DATA_CANNOT_BE_NOTIFIED');
  expect((await node.request(UDR, { user: {}, references: ['MSISDN'] })).result).toBe('MISSING_AVP');
  expect((await node.request(UDR, { user: { impu }, impi: 'x', references: ['MSISDN'] })).result).toBe(
    'ERROR_IDENTITIES_DONT_MATCH',
  );
  expect(await pur('<Sh-Data/>', 'IMSUserState')).toBe('ERROR_USER_DATA_CANNOT_BE_MODIFIED');
  for (const xml of ['<Sh-Data/>', '<Sh-Data>', 'text']) expect(await pur(xml)).toBe('ERROR_USER_DATA_NOT_RECOGNIZED');
  expect(await update(user, 0, '<open>')).toBe('ERROR_USER_DATA_NOT_RECOGNIZED');
  expect(await update(user, 0, `<a>${'x'.repeat(65_536)}</a>`)).toBe('ERROR_TOO_MUCH_DATA');
});
