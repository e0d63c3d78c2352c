import { join } from 'node:path';
import { databaseLabel, isUrl, messageOf, type NodeContext, nodesOf, UserError } from '@reims/runtime';
import { SqliteStore } from './sqlite.ts';
import { type Store, StoreUnavailable } from './store.ts';

export interface Database {
  readonly store: Store;
  /** Other instances may be serving it too. */
  readonly shared: boolean;
  /** Runs `first` as soon as the database answers. It returns before that if a server is out of reach. */
  whenReachable(first: () => Promise<unknown>): Promise<void>;
}

/** Opens what `hss.database` names, and closes it when the node stops. */
export async function openDatabase(node: NodeContext): Promise<Database> {
  const { database, databaseTimeoutMs: timeoutMs, databaseConnections: connections } = node.config.hss;
  const instances = nodesOf(node.config, 'hss');
  const place = fromEnvironment(database) ?? join(node.stateDir, `${(instances[0] ?? node.self).name}.db`);
  if (!isUrl(place)) {
    const store = await SqliteStore.open(place, timeoutMs);
    node.onStop(() => store.close());
    return { store, shared: instances.length > 1, whenReachable: async (first) => void (await first()) };
  }

  const label = databaseLabel(place);
  if (label === undefined) {
    throw new UserError(
      'hss.database: expected a file, or postgresql://USER:PASSWORD@HOST:PORT/NAME with any @, /, ? or # in the password percent-encoded',
    );
  }
  const { PostgresStore } = await import('./postgres.ts');
  const store = new PostgresStore({ url: place, label, timeoutMs, connections });
  node.onStop(() => store.close());
  return { store, shared: true, whenReachable: (first) => watch(node, store, label, first) };
}

function fromEnvironment(database: string | undefined): string | undefined {
  if (!database?.startsWith('env:') || isUrl(database)) return database;
  const variable = database.slice('env:'.length);
  const value = process.env[variable];
  if (!value) throw new UserError(`hss.database: the environment variable ${variable} is not set`);
  return value;
}

/** Reports the server as one of the node's links. Only a refusal as the node starts is fatal. */
async function watch(node: NodeContext, store: Store, label: string, first: () => Promise<unknown>): Promise<void> {
  let check = first;
  let up: boolean | undefined;
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  async function probe(): Promise<void> {
    const before = up;
    try {
      await store.page(0, 0);
      await check();
      check = async () => {};
      up = true;
      if (!before) node.log.info({ database: label }, 'database up');
    } catch (error) {
      if (before === undefined && !(error instanceof StoreUnavailable)) throw error;
      up = false;
      if (before !== false && !stopped) node.log.warn({ database: label }, messageOf(error));
    }
    if (!stopped) timer = setTimeout(probe, node.config.hss.databaseProbeMs);
  }

  node.reportLinks(() => [{ peer: label, protocol: 'database', up: up ?? false }]);
  node.onStop(() => {
    stopped = true;
    clearTimeout(timer);
  });
  await probe();
}
