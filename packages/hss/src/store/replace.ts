import { setImmediate as nextTurn } from 'node:timers/promises';
import { keysOf } from '../subscription.ts';
import { fromRow, type Row, toDocument } from './rows.ts';
import type { Part, Rebuilt, ReplaceOptions } from './store.ts';

export interface Reader {
  /** In the order of their ids. */
  rowsWith(keys: readonly string[]): Promise<Row[]>;
  /** The highest id ever given. */
  lastId(): Promise<number>;
}

/** Within a transaction in which nobody else changes the rows that it has read, or any identity. */
export interface Writer extends Reader {
  remove(ids: readonly number[], keys: readonly string[]): Promise<void>;
  insert(rows: readonly Row[], keys: readonly [key: string, id: number][]): Promise<void>;
}

export interface Tables extends Reader {
  transaction<T>(work: (writer: Writer) => Promise<T>): Promise<T>;
}

/**
 * `Store.replace` on any database. Every part is worked out before the transaction begins, so that a mistake locks
 * nothing and others wait only for the writing. A part whose rows have changed meanwhile is worked out again.
 */
export async function replaceIn<T extends Rebuilt>(
  tables: Tables,
  parts: readonly Part<T>[],
  { onlyIfPristine = false }: ReplaceOptions = {},
): Promise<T[]> {
  if (onlyIfPristine && (await tables.lastId()) > 0) return [];
  const drafts: Plan<T>[] = [];
  for (const part of parts) {
    drafts.push(planOf(part, await tables.rowsWith(part.keys)));
    await nextTurn();
  }

  return tables.transaction(async (writer) => {
    let lastId = await writer.lastId();
    if (onlyIfPristine && lastId > 0) return [];
    const results: T[] = [];
    for (const draft of drafts) {
      const rows = await writer.rowsWith(draft.part.keys);
      const { result, stale, fresh } = areSame(rows, draft.rows) ? draft : planOf(draft.part, rows);
      const numbered = fresh.map((each) => ({ ...each, id: each.id ?? ++lastId }));
      await writer.remove(stale.ids, stale.keys);
      await writer.insert(
        numbered.map(({ id, document }) => [id, document]),
        numbered.flatMap(({ id, keys }) => keys.map((key): [string, number] => [key, id])),
      );
      results.push(result);
      await nextTurn();
    }
    return results;
  });
}

interface Plan<T extends Rebuilt> {
  readonly part: Part<T>;
  readonly rows: readonly Row[];
  readonly result: T;
  readonly stale: { readonly ids: number[]; readonly keys: string[] };
  readonly fresh: readonly { id: number | undefined; document: string; keys: string[] }[];
}

/** Rows that have not changed are left alone. */
function planOf<T extends Rebuilt>(part: Part<T>, rows: readonly Row[]): Plan<T> {
  const result = part.rebuild(rows.map(fromRow));
  const stale = new Map(rows);
  const fresh = result.subscriptions.flatMap((subscription) => {
    const { id } = subscription;
    const document = toDocument(subscription);
    const unchanged = id !== undefined && stale.get(id) === document;
    if (unchanged) stale.delete(id);
    return unchanged ? [] : { id, document, keys: keysOf(subscription) };
  });
  const keys = [...stale].flatMap((row) => keysOf(fromRow(row)));
  return { part, rows, result, stale: { ids: [...stale.keys()], keys }, fresh };
}

const areSame = (rows: readonly Row[], others: readonly Row[]) =>
  rows.length === others.length && rows.every(([id, text], at) => id === others[at]?.[0] && text === others[at]?.[1]);
