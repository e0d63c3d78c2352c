export const isUrl = (database: string): boolean => database.includes('://');

/** A PostgreSQL URL without its password and parameters. Undefined for any other, whose secrets can't be told apart. */
export function databaseLabel(url: string): string | undefined {
  if (!/^postgres(?:ql)?:\/\//.test(url) || !URL.canParse(url)) return undefined;
  const { protocol, username, host, pathname, search, hash } = new URL(url);
  // An unescaped delimiter in the password has ended the authority early.
  if (`${pathname}${search}${hash}`.includes('@')) return undefined;
  return `${protocol}//${username && `${username}@`}${host}${pathname}`;
}
