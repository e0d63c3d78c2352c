import { messageOf, UserError } from '@reims/runtime';
import Database from 'libsql';
import type { Subscription } from '../subscription.ts';
import { replaceIn } from './replace.ts';
import { changeRow, fromRow, type Row } from './rows.ts';
import { CONNECTION_SETTINGS, isBusy, LOCK_POLL_MS, lockedFor, SqliteTables, whenFree } from './sqlite-tables.ts';
import type { Part, Rebuilt, ReplaceOptions, Store } from './store.ts';

/** Enough for the inner pages of a million users. The system caches the rest. */
const CACHE_KIB = 8192;

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

/** The operations of one turn of the event loop run one after another in one SQL transaction, and share its fsync. */
export class SqliteStore implements Store {
  private readonly sql;
  private group: Waiter[] | undefined;
  /** Writers that wait for an import, or for another instance, to let go of the file. */
  private readonly locked: (Waiter & { readonly until: number })[] = [];
  private poll: NodeJS.Timeout | undefined;

  /** @param timeoutMs How long a writer waits for the lock. */
  static async open(file: string, timeoutMs: number): Promise<SqliteStore> {
    try {
      const tables = new SqliteTables(file, timeoutMs);
      // While another instance sets a new file up, even a read of its schema finds it locked.
      await whenFree(timeoutMs, () => tables.migrate());
      const db = new Database(file);
      return await whenFree(timeoutMs, () => new SqliteStore(db, tables, timeoutMs));
    } catch (error) {
      throw error instanceof UserError ? error : new UserError(`cannot use ${file} as a database: ${messageOf(error)}`);
    }
  }

  private constructor(
    private readonly db: Database.Database,
    private readonly tables: SqliteTables,
    private readonly timeoutMs: number,
  ) {
    db.exec(`${CONNECTION_SETTINGS}; PRAGMA cache_size = -${CACHE_KIB}`);
    const query = (text: string) => db.prepare(text).raw();
    this.sql = {
      find: query('SELECT id, document FROM identities JOIN subscriptions ON id = subscription WHERE key = ?'),
      locate: query('SELECT key, subscription FROM identities WHERE key IN (SELECT value FROM json_each(?))'),
      page: query('SELECT id, document FROM subscriptions WHERE id > ? ORDER BY id LIMIT ?'),
      sift: query(
        'SELECT id, document FROM subscriptions WHERE id > ? AND id <= ? AND instr(lower(document), ?) ORDER BY id LIMIT ?',
      ),
      write: db.prepare('UPDATE subscriptions SET document = ? WHERE id = ?'),
    };
  }

  async update<T>(key: string, change: (subscription: Subscription) => T): Promise<T | undefined> {
    const attempt = () => {
      const row = this.find(key);
      return row && { id: row[0], ...changeRow(row, change) };
    };
    const apply = () => {
      const changed = attempt();
      if (changed?.document !== undefined) this.write(changed.id, changed.document);
      return changed?.result;
    };
    if (this.locked.length === 0 && this.begin()) return this.inGroup(apply);

    // What changes nothing needs no lock.
    const read = attempt();
    if (read?.document === undefined) return read?.result;
    return new Promise((resolve, reject) => {
      this.locked.push({ until: Date.now() + this.timeoutMs, resolve: () => resolve(this.inGroup(apply)), reject });
      this.poll ??= setInterval(() => this.retry(), LOCK_POLL_MS);
    });
  }

  async read(key: string): Promise<Subscription | undefined> {
    const row = this.group ? await this.inGroup(() => this.find(key)) : this.find(key);
    return row && fromRow(row);
  }

  replace<T extends Rebuilt>(parts: readonly Part<T>[], options?: ReplaceOptions): Promise<T[]> {
    return this.tables.exclusively(() => replaceIn(this.tables, parts, options));
  }

  locate(keys: readonly string[]): Promise<[string, number][]> {
    return this.inGroup(() => this.sql.locate.all([JSON.stringify(keys)]) as [string, number][]);
  }

  page(afterId: number, limit: number): Promise<Subscription[]> {
    return this.inGroup(() => (this.sql.page.all([afterId, limit]) as Row[]).map(fromRow));
  }

  sift(afterId: number, lastId: number, text: string, limit: number): Promise<Subscription[]> {
    return this.inGroup(() => (this.sql.sift.all([afterId, lastId, text, limit]) as Row[]).map(fromRow));
  }

  async close(): Promise<void> {
    await this.tables.close();
    clearInterval(this.poll);
    for (const waiter of this.locked.splice(0)) waiter.reject(lockedFor(this.timeoutMs));
    this.commit();
    this.db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.db.close();
  }

  private find(key: string): Row | undefined {
    return this.sql.find.get([key]) as Row | undefined;
  }

  /** A reader waits for the commit too, because it may have seen what an earlier member of the group wrote. */
  private inGroup<T>(work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const result = work();
      if (this.group) this.group.push({ resolve: () => resolve(result), reject });
      else resolve(result);
    });
  }

  /** False if the lock is someone else's. */
  private begin(): boolean {
    if (this.group) return true;
    try {
      this.db.exec('BEGIN IMMEDIATE');
    } catch (error) {
      if (isBusy(error)) return false;
      throw error;
    }
    setImmediate(() => this.commit());
    this.group = [];
    return true;
  }

  private retry(): void {
    const { locked } = this;
    try {
      while (locked.length > 0 && this.begin()) locked.shift()?.resolve();
    } catch (error) {
      for (const waiter of locked.splice(0)) waiter.reject(error);
    }
    while (locked[0] && locked[0].until < Date.now()) locked.shift()?.reject(lockedFor(this.timeoutMs));
    if (locked.length > 0) return;
    clearInterval(this.poll);
    this.poll = undefined;
  }

  /** After a failed write SQLite may have undone any part of the transaction, so the whole group fails. */
  private write(id: number, document: string): void {
    try {
      this.sql.write.run([document, id]);
    } catch (error) {
      this.abort(error);
      throw error;
    }
  }

  private commit(): void {
    const { group } = this;
    if (!group) return;
    try {
      this.db.exec('COMMIT');
    } catch (error) {
      this.abort(error);
      return;
    }
    this.group = undefined;
    for (const waiter of group) waiter.resolve();
  }

  private abort(error: unknown): void {
    for (const waiter of this.group ?? []) waiter.reject(error);
    this.group = undefined;
    if (this.db.inTransaction) this.db.exec('ROLLBACK');
  }
}
