import { decodeAnswer } from '@reims/diameter';
import { readSubscriberFile, SAR, writeSubscriberCsv } from '@reims/ims';
import { expect, test } from 'vitest';
import { MEMBERS_AT_ONCE } from '../src/admin/partition.ts';
import { backupOf, KEYS, newUser } from './harness.ts';
import { startInstances, tempFile } from './instances.ts';

const NOTE = { serviceIndication: 'note', sequenceNumber: 0, serviceData: '<a>1 &amp; "2"</a>' };
const watching = ({ id: { impu } }) => ({ impu, reference: 'RepositoryData', serviceIndication: 'note' }) as const;

/** What two HSS instances on one database must do, whichever store it is. */
export function instancesSuite(newDatabase: () => Promise<string>): void {
  const start = async () => startInstances(await newDatabase());

  test('instances that start together seed once, give no SQN twice, and assign one S-CSCF', async () => {
    const lab = await start();
    expect((await lab.admins[1]('GET', '/subscribers')).body.subscribers).toHaveLength(8);
    const scscfs = [await lab.peer('scscf1', 'hss1'), await lab.peer('scscf2', 'hss2')];
    const aka = await lab.add(KEYS);
    const answers = await Promise.all(Array.from({ length: 40 }, (_, at) => scscfs[at % 2].cx.multimediaAuth(aka.id)));
    expect(answers.filter(({ vectors }) => vectors.length === 1)).toHaveLength(40);
    expect((await lab.show(aka)).sqn).toBe(40 * 32);

    const users = Array.from({ length: 20 }, () => newUser());
    await lab.admins[1](
      'POST',
      '/subscribers',
      users.map(({ entry }) => entry),
    );
    for (const user of users) {
      const raced = await Promise.all(
        scscfs.map(({ cx }) => cx.serverAssignment({ ...user.id, type: 'REGISTRATION' })),
      );
      const winner = raced.findIndex(({ result }) => result === 'SUCCESS');
      const { serverName } = scscfs[winner];
      expect(raced[1 - winner]).toMatchObject({ result: 'ERROR_IDENTITY_ALREADY_REGISTERED', serverName });
      expect((await lab.show(user)).serverName).toBe(serverName);
    }
  });

  test('hss2 sends the PPR, RTR and PNR for what hss1 stored', async () => {
    const lab = await start();
    const [scscf, as] = [await lab.peer('scscf1', 'hss1', 'hss2'), await lab.peer('as1', 'hss1', 'hss2')];
    const user = await lab.add();
    await scscf.cx.serverAssignment({ ...user.id, type: 'REGISTRATION' });
    await as.sh.subscribe({ impu: user.id.impu, reference: 'IMSUserState' });
    await lab.running[0].stop();
    await lab.admins[1]('POST', '/subscribers', [{ ...user.entry, password: 'another' }]);
    expect((await lab.admins[1]('POST', `/subscribers/${user.imsi}/deregister`, {})).body.confirmed).toBe(1);
    expect(await scscf.pushes()).toMatchObject([{ digest: { qop: 'auth' } }, { reason: 'PERMANENT_TERMINATION' }]);
    expect(await as.pushes()).toMatchObject([{ data: { userState: 'NOT_REGISTERED' } }]);
  });

  test('a request that hss1 committed and never answered gets its answer from hss2, and is applied once', async () => {
    const lab = await start();
    const user = await lab.add(KEYS);
    const scscf = await lab.peer('scscf1', await lab.breakingLink('scscf1', 'after the commit'), 'hss2');
    expect((await scscf.cx.multimediaAuth(user.id)).vectors[0].rand).toHaveLength(16);
    expect([scscf.node.counts.resent, (await lab.show(user)).sqn]).toEqual([1, 32]);

    // The watcher is out of reach of hss1, so only hss2 can tell it.
    const watcher = await lab.peer('as2', 'hss2');
    await watcher.sh.update({ impu: user.id.impu, ...NOTE });
    await watcher.sh.subscribe(watching(user));
    const writer = await lab.peer('as1', await lab.breakingLink('as1', 'after the commit'), 'hss2');
    const next = { ...NOTE, sequenceNumber: 1 };
    expect([(await writer.sh.update({ impu: user.id.impu, ...next })).result, writer.node.counts.resent]).toEqual([
      'SUCCESS',
      1,
    ]);
    expect(await watcher.pushes()).toMatchObject([{ data: { repository: [next] } }]);
    // The same content in a request of its own is no duplicate.
    expect((await writer.sh.update({ impu: user.id.impu, ...next })).result).toBe('ERROR_TRANSPARENT_DATA_OUT_OF_SYNC');
  });

  test('an original that reaches hss1 long after hss2 served its copy undoes nothing', async () => {
    const lab = await startInstances(await newDatabase(), { diameter: { duplicateWindowMs: 1 } });
    const user = await lab.add();
    const link = await lab.breakingLink('scscf1', 'before the request');
    const { cx } = await lab.peer('scscf1', link, 'hss2');
    await cx.serverAssignment({ ...user.id, type: 'REGISTRATION' });
    await lab.admins[1]('POST', '/subscribers', [{ ...user.entry, password: 'another' }]);
    await cx.serverAssignment({ ...user.id, type: 'USER_DEREGISTRATION' });
    expect(decodeAnswer(SAR, await link.release())).toMatchObject({ result: 'SUCCESS', originHost: link.host });
    expect((await lab.show(user)).state).toBe('not-registered');
  });

  test('an import of several parts is checked as a whole, and is all or nothing', async () => {
    const lab = await start();
    const entries = Array.from({ length: 2 * MEMBERS_AT_ONCE + 1 }, () => newUser().entry);
    const [first, last] = [entries[0], entries.at(-1)];
    const post = async (list: object[]) => (await lab.admins[0]('POST', '/subscribers', list)).body;
    expect((await post([...entries, first])).error).toContain('is listed twice');
    expect((await post([...entries, { imsi: 'x' }])).error).toContain(`entry ${entries.length + 1}, imsi`);
    expect(await post(entries)).toEqual({ added: entries.length, updated: 0 });
    [first.msisdn, last.msisdn] = [last.msisdn, first.msisdn];
    expect(await post(entries)).toEqual({ added: 0, updated: entries.length });
    expect((await lab.admins[1]('GET', `/subscribers/${first.msisdn}`)).body.imsi).toBe(first.imsi);
  });

  test('an export moves everything to a SQLite file and back', async () => {
    const lab = await start();
    const psi = 'sip:conference@example.org';
    await lab.admins[0]('POST', '/psis', [{ psi, applicationServer: 'sip:as.example.org' }]);
    const user = await lab.add(KEYS);
    const { cx, sh } = await lab.peer('scscf1', 'hss1');
    await cx.multimediaAuth(user.id);
    await cx.serverAssignment({ ...user.id, type: 'REGISTRATION', restoration: backupOf(user) });
    for (const impu of [user.id.impu, psi]) await sh.update({ impu, ...NOTE });
    await sh.subscribe(watching(user));
    const exported = async (from: typeof lab, query = '?temporary=true') =>
      (await from.admins[1]('GET', `/export${query}`)).body;
    const all = await exported(lab);
    expect(all.slice(8)).toMatchObject([
      { psi, shData: [NOTE] },
      { sqn: 32, shData: [NOTE], temporary: { sets: [{ watchers: [watching(user)] }] } },
    ]);
    expect(JSON.stringify(await exported(lab, ''))).not.toContain('temporary');

    let from = lab;
    for (const database of [tempFile('hss.db'), await newDatabase()]) {
      const to = await startInstances(database);
      const entries = readSubscriberFile(writeSubscriberCsv(await exported(from)));
      expect((await to.admins[0]('POST', '/subscribers', entries)).body).toEqual({ added: 2, updated: 8 });
      expect([await exported(to), await to.show(user)]).toEqual([all, await lab.show(user)]);
      from = to;
    }
  });

  test('an old export rolls nothing back, and bad Sh data in one is refused', async () => {
    const lab = await start();
    const user = await lab.add();
    const { impu } = user.id;
    const post = async (fields: object) =>
      (await lab.admins[0]('POST', '/subscribers', [{ ...user.entry, ...fields }])).body;
    expect((await post({ shData: [{ ...NOTE, impu, serviceData: '<a>' }] })).error).toContain('not well-formed XML');
    expect((await post({ shData: [{ ...NOTE, impu: 'sip:x@y' }] })).error).toContain('not an identity of this');
    await post({ shData: [{ ...NOTE, impu, sequenceNumber: 7 }] });
    await (await lab.peer('scscf1', 'hss1')).cx.serverAssignment({ ...user.id, type: 'REGISTRATION' });
    const scscf = { name: 'sip:old', host: 'old', realm: 'old' };
    const sets = [{ impu, registrations: [], unregistered: true, watchers: [] }];
    await post({ shData: [{ ...NOTE, impu }], temporary: { scscf, sets, servingNodes: [] } });
    expect(await lab.show(user)).toMatchObject({
      state: 'registered',
      scscf: 'scscf1',
      sets: [{ repository: [{ sequenceNumber: 7 }] }],
    });
  });
}
