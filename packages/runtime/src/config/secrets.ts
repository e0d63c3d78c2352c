import { databaseLabel, isUrl } from './database-url.ts';

const HIDDEN = '(hidden)';
/** The names of the settings that are secrets. */
const SECRET = /(?:password|secret)$/i;

/**
 * A copy of some settings for a listing: with no secret, whether the lab's or one node's, and whether alone or in a
 * database URL. It still resolves to a lab, for those who need only the rest.
 */
export function withoutSecrets(settings: object): unknown {
  const hide = (name: string, value: unknown) => {
    if (typeof value !== 'string') return value;
    if (SECRET.test(name)) return HIDDEN;
    return name === 'database' && isUrl(value) ? (databaseLabel(value) ?? HIDDEN) : value;
  };
  return JSON.parse(JSON.stringify(settings, hide));
}
