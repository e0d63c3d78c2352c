import { UserError } from '@reims/runtime';
import type Database from 'libsql';

/** Step N takes a database from version N to N + 1. Add steps; never edit one. */
const MIGRATIONS: readonly string[] = [
  `CREATE TABLE subscriptions (id INTEGER PRIMARY KEY AUTOINCREMENT, document TEXT NOT NULL);
   CREATE TABLE identities (key TEXT PRIMARY KEY, subscription INTEGER NOT NULL) WITHOUT ROWID;`,
];

export function migrate(db: Database.Database, file: string): void {
  db.transaction(() => {
    const [version] = db.prepare('PRAGMA user_version').raw().get() as [number];
    if (version > MIGRATIONS.length) {
      throw new UserError(
        `${file} has format version ${version}, and this reims knows up to ${MIGRATIONS.length}: use a newer reims, or another state directory`,
      );
    }
    for (const step of MIGRATIONS.slice(version)) db.exec(step);
    db.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
  }).immediate();
}
