import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf, messageOf } from '@reims/runtime';
import Database from 'libsql/promise';
import pLimit from 'p-limit';
import { FORMAT_VERSION, migrationFrom } from './migrations.ts';
import type { Tables, Writer } from './replace.ts';
import type { Row } from './rows.ts';
import { StoreUnavailable } from './store.ts';

/** SQLite cannot tell when another process lets go of its lock, so it is tried again and again. */
export const LOCK_POLL_MS = 2;
export const CONNECTION_SETTINGS = 'PRAGMA busy_timeout = 0; PRAGMA synchronous = FULL';

export const isBusy = (error: unknown): boolean =>
  /^SQLITE_BUSY|database is locked/.test(`${codeOf(error)} ${messageOf(error)}`);
export const lockedFor = (ms: number) => new StoreUnavailable(`it has been locked for ${ms} ms`);

/** Runs something again for as long as another connection's lock is in its way. */
export async function whenFree<T>(timeoutMs: number, work: () => T | Promise<T>): Promise<T> {
  for (const end = Date.now() + timeoutMs; ; await delay(LOCK_POLL_MS)) {
    try {
      return await work();
    } catch (error) {
      if (!isBusy(error)) throw error;
      if (Date.now() > end) throw lockedFor(timeoutMs);
    }
  }
}

/** A call into SQLite costs more than a row does, so lists go in as JSON. */
const jsonObject = (entries: readonly [string | number, unknown][]) =>
  `{${entries.map(([name, value]) => `${JSON.stringify(String(name))}:${JSON.stringify(value)}`).join()}}`;

/** The connection that migrates and provisions. It commits on another thread, as a large commit takes a while. */
export class SqliteTables implements Tables, Writer {
  private readonly db: Database;
  private readonly oneAtATime = pLimit(1);

  constructor(
    private readonly file: string,
    private readonly timeoutMs: number,
  ) {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // The file holds keys, and SQLite gives its journal the same mode. Closing a file that is in use drops its locks.
    if (!existsSync(file)) closeSync(openSync(file, 'a', 0o600));
    this.db = new Database(file, {});
  }

  async migrate(): Promise<void> {
    await this.db.exec(`${CONNECTION_SETTINGS}; PRAGMA cache_size = -32768; PRAGMA journal_mode = WAL`);
    const migration = async () => migrationFrom(await this.number('PRAGMA user_version'), 'sqlite', this.file);
    if ((await migration()) === '') return;
    // Another instance may have done it by the time that this one has the lock.
    await this.transaction(async () => this.db.exec(`${await migration()} PRAGMA user_version = ${FORMAT_VERSION}`));
  }

  /** Nothing else may use the connection meanwhile, or it would read what is not yet committed. */
  exclusively<T>(work: () => Promise<T>): Promise<T> {
    return this.oneAtATime(work);
  }

  async transaction<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    await whenFree(this.timeoutMs, () => this.db.exec('BEGIN IMMEDIATE'));
    try {
      const result = await work(this);
      await this.db.exec('COMMIT');
      return result;
    } catch (error) {
      // This fails only if SQLite has rolled back by itself.
      await this.db.exec('ROLLBACK').catch(() => {});
      throw error;
    }
  }

  async rowsWith(keys: readonly string[]): Promise<Row[]> {
    const statement = await this.db.prepare(`SELECT id, document FROM subscriptions WHERE id IN
      (SELECT subscription FROM identities WHERE key IN (SELECT value FROM json_each(?))) ORDER BY id`);
    return statement.raw().all([JSON.stringify(keys)]);
  }

  lastId(): Promise<number> {
    return this.number("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'subscriptions'");
  }

  async remove(ids: readonly number[], keys: readonly string[]): Promise<void> {
    await this.run('DELETE FROM subscriptions WHERE id IN (SELECT value FROM json_each(?))', JSON.stringify(ids));
    await this.run('DELETE FROM identities WHERE key IN (SELECT value FROM json_each(?))', JSON.stringify(keys));
  }

  async insert(rows: readonly Row[], keys: readonly [string, number][]): Promise<void> {
    await this.run('INSERT INTO subscriptions SELECT CAST(key AS INTEGER), value FROM json_each(?)', jsonObject(rows));
    await this.run('INSERT INTO identities SELECT key, value FROM json_each(?)', jsonObject(keys));
  }

  close(): Promise<void> {
    return this.exclusively(async () => this.db.close());
  }

  private async run(sql: string, json: string): Promise<void> {
    (await this.db.prepare(sql)).run([json]);
  }

  private async number(sql: string): Promise<number> {
    const [[value]] = await (await this.db.prepare(sql)).raw().all();
    return value;
  }
}
