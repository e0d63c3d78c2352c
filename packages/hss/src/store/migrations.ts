import { UserError } from '@reims/runtime';

/** Step N takes a database from version N to N + 1. Add steps; never edit one. */
const MIGRATIONS = [
  {
    sqlite: `
      CREATE TABLE subscriptions (id INTEGER PRIMARY KEY AUTOINCREMENT, document TEXT NOT NULL);
      CREATE TABLE identities (key TEXT PRIMARY KEY, subscription INTEGER NOT NULL) WITHOUT ROWID;`,
    postgres: `
      CREATE TABLE hss_subscriptions (id integer PRIMARY KEY, document text NOT NULL);
      CREATE TABLE hss_identities (key text COLLATE "C" PRIMARY KEY, subscription integer NOT NULL);`,
  },
];

export const FORMAT_VERSION = MIGRATIONS.length;

/** The SQL that brings a database up to date. It is empty if there is nothing to do. */
export function migrationFrom(version: number, dialect: 'sqlite' | 'postgres', database: string): string {
  if (version > FORMAT_VERSION) {
    throw new UserError(
      `${database} has format version ${version}, and this reims knows up to ${FORMAT_VERSION}: use a newer reims, or another database`,
    );
  }
  return MIGRATIONS.slice(version)
    .map((step) => step[dialect])
    .join('');
}
