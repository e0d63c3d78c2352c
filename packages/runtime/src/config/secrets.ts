import { databaseLabel, isUrl } from './database-url.ts';

const HIDDEN = '(hidden)';

/** A copy of some settings with no password, whether the lab's or one node's, and whether alone or in a database URL. */
export function withoutPasswords(settings: object): unknown {
  const hide = (name: string, value: unknown) => {
    if (typeof value !== 'string') return value;
    if (name === 'password') return HIDDEN;
    return name === 'database' && isUrl(value) ? (databaseLabel(value) ?? HIDDEN) : value;
  };
  return JSON.parse(JSON.stringify(settings, hide));
}
