import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'libsql';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { regroup } from '../src/admin/regroup.ts';
import { SqliteStore } from '../src/store/sqlite.ts';

let dir: string;
let file: string;
beforeEach(() => {
  dir = mkdtempSync(join(tmpdir(), 'reims-store-'));
  file = join(dir, 'hss.db');
});
afterEach(() => rmSync(dir, { recursive: true }));

const subscriptionOf = (name: string) =>
  regroup([{ impi: name, sqn: 0, sets: [{ identities: [{ uri: `sip:${name}` }] }] }], []);
const add = (store: SqliteStore, name: string) => store.replace([], () => ({ subscriptions: subscriptionOf(name) }));
const count = (store: SqliteStore, name = 'a') => store.update(`sip:${name}`, ({ users }) => ++users[0].sqn);

test('operations at once on one subscription run one after another, and one that throws changes nothing', async () => {
  const store = new SqliteStore(file);
  await add(store, 'a');
  const failing = () =>
    store.update('impi:a', ({ users }) => {
      users[0].sqn = 99;
      throw new Error('no');
    });
  const outcomes = await Promise.allSettled([count(store), failing(), count(store), count(store, 'b')]);
  expect(outcomes.map((outcome) => outcome.value ?? outcome.status)).toEqual([1, 'rejected', 2, 'fulfilled']);
  await store.close();
});

test('another connection sees a change as soon as it is acknowledged', async () => {
  const store = new SqliteStore(file);
  await add(store, 'a');
  const outside = new Database(file).prepare("SELECT document ->> '$.users[0].sqn' FROM subscriptions").raw();
  const pending = count(store);
  expect(outside.get()).toEqual([0]);
  await pending;
  expect(outside.get()).toEqual([1]);
  await store.close();
});

test('a write that fails takes its group with it, and the store goes on', async () => {
  const store = new SqliteStore(file);
  await add(store, 'a');
  const outcomes = await Promise.allSettled([count(store), add(store, 'a'), count(store)]);
  expect(outcomes.map((outcome) => outcome.value ?? outcome.status)).toEqual(['rejected', 'rejected', 1]);
  expect(await store.page(0, 10)).toHaveLength(1);
  await store.close();
});

test('a store that has been emptied is not pristine, and its files are private', async () => {
  const store = new SqliteStore(file);
  expect(await store.isPristine()).toBe(true);
  await add(store, 'a');
  await store.replace(['impi:a'], () => ({ subscriptions: [] }));
  expect([await store.isPristine(), await count(store)]).toEqual([false, undefined]);
  expect(new Set(readdirSync(dir).map((name) => statSync(join(dir, name)).mode & 0o777))).toEqual(new Set([0o600]));
  await store.close();
});

test('a newer format, or a file that is no database, is refused by name', () => {
  new Database(file).exec('PRAGMA user_version = 99');
  expect(() => new SqliteStore(file)).toThrow(`${file} has format version 99, and this reims knows up to 1`);
  const notes = join(dir, 'notes.txt');
  writeFileSync(notes, 'some notes\n'.repeat(100));
  expect(() => new SqliteStore(notes)).toThrow(`cannot use ${notes} as a database: file is not a database`);
});
