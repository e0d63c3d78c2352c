import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Database from 'libsql';
import { describe, expect, test, vi } from 'vitest';
import { SqliteStore } from '../src/store/sqlite.ts';
import { startInstances, tempFile } from './instances.ts';
import { instancesSuite } from './instances-suite.ts';
import { adding, count, storeSuite } from './store-suite.ts';

const newFile = async () => tempFile('hss.db');
const open = (file: string, timeoutMs = 15_000) => SqliteStore.open(file, timeoutMs);

describe('the SQLite store', () => storeSuite(newFile, open));
describe('two instances on one SQLite file', { timeout: 60_000 }, () => instancesSuite(newFile));

test('another connection sees a change as soon as it is acknowledged, and the files are private', async () => {
  const file = await newFile();
  const store = await open(file);
  await store.replace([adding('a')]);
  const outside = new Database(file).prepare("SELECT document ->> '$.users[0].sqn' FROM subscriptions").raw();
  const pending = count(store);
  expect(outside.get()).toEqual([0]);
  await pending;
  expect(outside.get()).toEqual([1]);
  const modes = readdirSync(dirname(file)).map((name) => statSync(join(dirname(file), name)).mode & 0o777);
  expect(new Set(modes)).toEqual(new Set([0o600]));
  await store.close();
});

test('a read that has seen a change returns only once that is durable', async () => {
  const file = await newFile();
  const store = await open(file);
  await store.replace([adding('a')]);
  const outside = new Database(file).prepare("SELECT document ->> '$.users[0].sqn' FROM subscriptions").raw();
  void count(store);
  const { users } = await store.read('sip:a');
  expect([users[0].sqn, outside.get(), await store.read('sip:b')]).toEqual([1, [1], undefined]);
  await store.close();
});

test('a write that fails takes its group with it, and the store goes on', async () => {
  const file = await newFile();
  const store = await open(file);
  await store.replace([adding('a'), adding('b')]);
  new Database(file).exec(
    "CREATE TRIGGER full BEFORE UPDATE ON subscriptions WHEN old.id = 2 BEGIN SELECT raise(FAIL, 'full'); END",
  );
  const outcomes = await Promise.allSettled([count(store), count(store, 'b'), count(store)]);
  expect(outcomes.map((outcome) => outcome.value ?? outcome.status)).toEqual(['rejected', 'rejected', 1]);
  await store.close();
});

test('while the file stays locked, the HSS answers what needs no write and is TOO_BUSY for the rest', async () => {
  const file = await newFile();
  await (await open(file)).close();
  const lab = await startInstances(file, { hss: { databaseTimeoutMs: 100, demoSubscribers: false } });
  const { id } = await lab.add();
  const { cx } = await lab.peer('scscf1', 'hss1');
  const register = async () => (await cx.serverAssignment({ ...id, type: 'REGISTRATION' })).result;
  const outside = new Database(file);
  outside.exec('BEGIN IMMEDIATE');
  expect([await register(), (await cx.locationInfo(id)).result]).toEqual(['TOO_BUSY', 'ERROR_IDENTITY_NOT_REGISTERED']);
  await expect(lab.add()).rejects.toThrow('the database is unavailable: it has been locked for 100 ms');
  outside.exec('ROLLBACK');
  expect(await register()).toBe('SUCCESS');
});

test('a newer format, or a file that is no database, is refused by name', async () => {
  const [file, notes] = [await newFile(), tempFile('notes.txt')];
  new Database(file).exec('PRAGMA user_version = 99');
  await expect(open(file)).rejects.toThrow(`${file} has format version 99, and this reims knows up to 1`);
  writeFileSync(notes, 'some notes\n'.repeat(100));
  await expect(open(notes)).rejects.toThrow(`cannot use ${notes} as a database: file is not a database`);
});

test.for(['mysql://u:s3cret@127.0.0.1/db', 'postgresql://u:12/s3cret@127.0.0.1/db', 'postgres://u:s3cret#@127.0.0.1'])(
  'the URL %s is refused without being shown',
  async (url) => {
    await expect(startInstances(url)).rejects.toThrow(/^hss\.database: expected a file, or postgresql:(?!.*s3cret)/);
  },
);

test('the database may be named by an environment variable, which must be set', async () => {
  await expect(startInstances('env:REIMS_TEST_DATABASE')).rejects.toThrow('variable REIMS_TEST_DATABASE is not set');
  const file = await newFile();
  vi.stubEnv('REIMS_TEST_DATABASE', file);
  await startInstances('env:REIMS_TEST_DATABASE');
  expect(statSync(file).size).toBeGreaterThan(0);
});
