import { codeOf, messageOf, UserError } from '@reims/runtime';
import pg from 'pg';
import type { Subscription } from '../subscription.ts';
import { FORMAT_VERSION, migrationFrom } from './migrations.ts';
import { type Reader, replaceIn, type Writer } from './replace.ts';
import { changeRow, fromRow, type Row } from './rows.ts';
import { type Part, type Rebuilt, type ReplaceOptions, type Store, StoreUnavailable } from './store.ts';

export interface PostgresOptions {
  readonly url: string;
  /** The URL without its secrets. */
  readonly label: string;
  readonly timeoutMs: number;
  readonly connections: number;
}

type Query = <R extends unknown[]>(text: string, values?: readonly unknown[]) => Promise<R[]>;

/** The number of an advisory lock: "reim" in ASCII. */
const MIGRATION_LOCK = 0x7265696d;
const UNDEFINED_TABLE = '42P01';
/** A wrong password, or a database, schema or right that is missing. Waiting cures none of them. */
const REFUSALS = /^(?:28|3D|3F|42501)/;

const FIND = 'SELECT id, document FROM hss_identities JOIN hss_subscriptions ON id = subscription WHERE key = $1';
const SWAP = 'UPDATE hss_subscriptions SET document = $3 WHERE id = $1 AND document = $2 RETURNING id';

/**
 * A change is written only if the row still is what it was read as, and is otherwise made again. So no lock is held
 * between two statements, and an instance that hangs holds up no other. Only provisioning takes locks.
 */
export class PostgresStore implements Store {
  private readonly pool: pg.Pool;
  private migrated: Promise<void> | undefined;
  /** The last update of each key. Those of one instance take turns, rather than undo each other's work. */
  private readonly turns = new Map<string, Promise<unknown>>();

  /** It connects when it is first used, and again after each outage. */
  constructor(private readonly options: PostgresOptions) {
    const { url, connections, timeoutMs } = options;
    this.pool = new pg.Pool({
      connectionString: url,
      application_name: 'reims',
      max: connections,
      connectionTimeoutMillis: timeoutMs,
      query_timeout: timeoutMs,
      statement_timeout: timeoutMs,
      idle_in_transaction_session_timeout: timeoutMs,
    });
    // A broken connection fails its query, or the next one. Unheard, its event would end the process.
    this.pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }

  update<T>(key: string, change: (subscription: Subscription) => T): Promise<T | undefined> {
    const until = Date.now() + this.options.timeoutMs;
    const attempt = () => this.swap(key, change, until);
    const turn = this.turns.get(key)?.then(attempt, attempt) ?? attempt();
    this.turns.set(key, turn);
    return turn.finally(() => this.turns.get(key) === turn && this.turns.delete(key));
  }

  read(key: string): Promise<Subscription | undefined> {
    return this.update(key, (subscription) => subscription);
  }

  replace<T extends Rebuilt>(parts: readonly Part<T>[], options?: ReplaceOptions): Promise<T[]> {
    const transaction = <R>(work: (writer: Writer) => Promise<R>) => this.transaction((query) => work(writerOn(query)));
    return replaceIn({ ...readerOn(this.query, ''), transaction }, parts, options);
  }

  locate(keys: readonly string[]): Promise<[string, number][]> {
    return this.query('SELECT key, subscription FROM hss_identities WHERE key = ANY($1)', [keys]);
  }

  async page(afterId: number, limit: number): Promise<Subscription[]> {
    const sql = 'SELECT id, document FROM hss_subscriptions WHERE id > $1::bigint ORDER BY id LIMIT $2';
    return (await this.query<Row>(sql, [afterId, limit])).map(fromRow);
  }

  async sift(afterId: number, lastId: number, text: string, limit: number): Promise<Subscription[]> {
    const sql = `SELECT id, document FROM hss_subscriptions
      WHERE id > $1::bigint AND id <= $2::bigint AND strpos(lower(document), $3) > 0 ORDER BY id LIMIT $4`;
    return (await this.query<Row>(sql, [afterId, lastId, text, limit])).map(fromRow);
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private async swap<T>(key: string, change: (subscription: Subscription) => T, until: number) {
    // PostgreSQL refuses a NUL in text, and no identity has one.
    if (key.includes('\0')) return undefined;
    while (Date.now() < until) {
      const [row] = await this.query<Row>(FIND, [key]);
      if (!row) return undefined;
      const { result, document } = changeRow(row, change);
      if (document === undefined || (await this.query(SWAP, [...row, document])).length > 0) return result;
    }
    throw new StoreUnavailable(`the user's record was not free within ${this.options.timeoutMs} ms`);
  }

  private readonly query: Query = async (text, values) => {
    this.migrated ??= this.migrate().catch((error) => {
      this.migrated = undefined;
      throw error;
    });
    await this.migrated;
    return this.queryOn(this.pool)(text, values);
  };

  private migrate(): Promise<void> {
    return this.transaction(async (query) => {
      await query('SELECT pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
      await query('CREATE TABLE IF NOT EXISTS hss_state (version integer NOT NULL, last_id integer NOT NULL)');
      await query('INSERT INTO hss_state SELECT 0, 0 WHERE NOT EXISTS (SELECT FROM hss_state)');
      const [[version] = [0]] = await query<[number]>('SELECT version FROM hss_state');
      const migration = migrationFrom(version, 'postgres', this.options.label);
      if (migration !== '') await query(`${migration} UPDATE hss_state SET version = ${FORMAT_VERSION}`);
    });
  }

  private async transaction<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const client = await this.pool.connect().catch((error) => this.fail(error));
    const query = this.queryOn(client);
    try {
      await query('BEGIN ISOLATION LEVEL READ COMMITTED');
      const result = await work(query);
      await query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back, and needs no answer from a server that may be gone.
      client.release(true);
      throw error;
    }
  }

  private queryOn(client: pg.Pool | pg.PoolClient): Query {
    return async <R extends unknown[]>(text: string, values: readonly unknown[] = []) => {
      // A statement with a name is planned once for each connection.
      const name = text === FIND ? 'find' : text === SWAP ? 'swap' : undefined;
      const query: pg.QueryArrayConfig = { name, text, values: [...values], rowMode: 'array' };
      return (await client.query<R>(query).catch((error) => this.fail(error))).rows;
    };
  }

  private fail(error: unknown): never {
    const code = codeOf(error) ?? '';
    // The server has come back empty.
    if (code === UNDEFINED_TABLE) this.migrated = undefined;
    const cause = messageOf(error) || code;
    if (REFUSALS.test(code) || cause.startsWith('SASL'))
      throw new UserError(`cannot use ${this.options.label} as a database: ${cause}`);
    throw new StoreUnavailable(cause);
  }
}

function readerOn(query: Query, locking: '' | 'FOR UPDATE'): Reader {
  return {
    rowsWith: (keys) =>
      query<Row>(
        `SELECT id, document FROM hss_subscriptions
         WHERE id = ANY(ARRAY(SELECT subscription FROM hss_identities WHERE key = ANY($1))) ORDER BY id ${locking}`,
        [keys],
      ),
    // It is the first thing that a provisioning reads, so its lock lets in one at a time.
    lastId: async () => (await query<[number]>(`SELECT last_id FROM hss_state ${locking}`))[0]?.[0] ?? 0,
  };
}

function writerOn(query: Query): Writer {
  const columns = (rows: readonly unknown[][]) => [0, 1].map((column) => rows.map((row) => row[column]));
  return {
    ...readerOn(query, 'FOR UPDATE'),
    async remove(ids, keys) {
      if (ids.length === 0) return;
      await query('DELETE FROM hss_subscriptions WHERE id = ANY($1)', [ids]);
      await query('DELETE FROM hss_identities WHERE key = ANY($1)', [keys]);
    },
    async insert(rows, keys) {
      await query('INSERT INTO hss_subscriptions SELECT * FROM unnest($1::integer[], $2::text[])', columns(rows));
      await query('INSERT INTO hss_identities SELECT * FROM unnest($1::text[], $2::integer[])', columns(keys));
      await query('UPDATE hss_state SET last_id = greatest(last_id, (SELECT max(id) FROM hss_subscriptions))');
    },
  };
}
