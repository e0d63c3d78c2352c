import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, UserError } from '@reims/runtime';
import Database from 'libsql';
import { keysOf, type Subscription } from '../subscription.ts';
import { migrate } from './migrations.ts';
import type { Store } from './store.ts';

type Row = [id: number, document: string];

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

const toDocument = ({ users, sets, assignment, servingNodes }: Subscription) =>
  JSON.stringify({ users, sets, assignment, servingNodes });

function fromRow([id, document]: Row): Subscription {
  const subscription: Subscription = JSON.parse(document);
  subscription.id = id;
  return subscription;
}

function open(file: string): Database.Database {
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // The file holds keys. SQLite gives its journal the same mode.
    closeSync(openSync(file, 'a', 0o600));
    const db = new Database(file);
    db.exec(
      'PRAGMA busy_timeout = 1000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -32768',
    );
    migrate(db, file);
    return db;
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`cannot use ${file} as a database: ${messageOf(error)}`);
  }
}

/** The operations of one turn of the event loop run one after another in one SQL transaction, and share its fsync. */
export class SqliteStore implements Store {
  private readonly db: Database.Database;
  private readonly sql;
  private group: Waiter[] | undefined;

  constructor(file: string) {
    this.db = open(file);
    const query = (text: string) => this.db.prepare(text).raw();
    const command = (text: string) => this.db.prepare(text);
    // A call into SQLite costs more than a row does, so lists go in as JSON.
    this.sql = {
      find: query('SELECT id, document FROM identities JOIN subscriptions ON id = subscription WHERE key = ?'),
      findAll: query(`SELECT id, document FROM subscriptions WHERE id IN
        (SELECT subscription FROM identities WHERE key IN (SELECT value FROM json_each(?))) ORDER BY id`),
      page: query('SELECT id, document FROM subscriptions WHERE id > ? ORDER BY id LIMIT ?'),
      lastId: query("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'subscriptions'"),
      write: command('UPDATE subscriptions SET document = ? WHERE id = ?'),
      remove: command('DELETE FROM subscriptions WHERE id IN (SELECT value FROM json_each(?))'),
      removeKeys: command('DELETE FROM identities WHERE key IN (SELECT value FROM json_each(?))'),
      insert: command('INSERT INTO subscriptions VALUES (?, ?)'),
      insertKeys: command('INSERT INTO identities SELECT value, ? FROM json_each(?)'),
    };
  }

  update<T>(key: string, change: (subscription: Subscription) => T): Promise<T | undefined> {
    return this.inGroup(() => {
      const row = this.sql.find.get([key]) as Row | undefined;
      if (!row) return undefined;
      const subscription = fromRow(row);
      const result = change(subscription);
      const document = toDocument(subscription);
      if (document !== row[1]) this.write(() => this.sql.write.run([document, row[0]]));
      return result;
    });
  }

  replace<T extends { readonly subscriptions: readonly Subscription[] }>(
    keys: readonly string[],
    rebuild: (found: Subscription[]) => T,
  ): Promise<T> {
    return this.inGroup(() => {
      const rows = this.sql.findAll.all([JSON.stringify(keys)]) as Row[];
      const result = rebuild(rows.map(fromRow));
      this.write(() => this.rewrite(new Map(rows), result.subscriptions));
      return result;
    });
  }

  page(afterId: number, limit: number): Promise<Subscription[]> {
    return this.inGroup(() => (this.sql.page.all([afterId, limit]) as Row[]).map(fromRow));
  }

  isPristine(): Promise<boolean> {
    return this.inGroup(() => this.lastId() === 0);
  }

  async close(): Promise<void> {
    this.commit();
    this.db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.db.close();
  }

  /** @param stale The old documents, by id. Those that have not changed are left alone. */
  private rewrite(stale: Map<number, string>, subscriptions: readonly Subscription[]): void {
    const changed: Subscription[] = [];
    for (const subscription of subscriptions) {
      const { id } = subscription;
      if (id !== undefined && stale.get(id) === toDocument(subscription)) stale.delete(id);
      else changed.push(subscription);
    }
    this.sql.remove.run([JSON.stringify([...stale.keys()])]);
    for (const row of stale) this.sql.removeKeys.run([JSON.stringify(keysOf(fromRow(row)))]);
    let lastId = this.lastId();
    for (const subscription of changed) {
      const id = subscription.id ?? ++lastId;
      this.sql.insert.run([id, toDocument(subscription)]);
      this.sql.insertKeys.run([id, JSON.stringify(keysOf(subscription))]);
    }
  }

  private lastId(): number {
    return (this.sql.lastId.get() as [number])[0];
  }

  /** A reader waits for the commit too, because it may have seen what an earlier member of the group wrote. */
  private inGroup<T>(work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const group = this.group ?? this.begin();
      const result = work();
      group.push({ resolve: () => resolve(result), reject });
    });
  }

  private begin(): Waiter[] {
    this.db.exec('BEGIN IMMEDIATE');
    setImmediate(() => this.commit());
    this.group = [];
    return this.group;
  }

  /** After a failed write SQLite may have undone any part of the transaction, so the whole group fails. */
  private write(statements: () => unknown): void {
    try {
      statements();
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
