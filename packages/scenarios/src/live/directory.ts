import { canonicalIdentity } from '@reims/ims';
import { Generations, ownText } from '@reims/runtime';

const REMEMBERED = 40_000;
const MAX_ALIASES = 16;
const MAX_LENGTH = 256;

/**
 * One form for the spellings of an identity: `+MSISDN` for a number in a SIP or tel URI, the digits for an IMSI and
 * what is derived from it, and otherwise `user@host`. What names only a host, or nobody, gives nothing.
 */
export function userKey(identity: string): string | undefined {
  const bare = canonicalIdentity(identity.slice(0, MAX_LENGTH)).replace(/^(?:sips?:|tel:|imsi-)|:\d+$/g, '');
  const number = /^(\+\d+|\d{6,})(?:[@;]|$)/.exec(bare)?.[1];
  if (number) return ownText(number);
  return bare.includes('@') && !bare.endsWith('@anonymous.invalid') ? ownText(bare) : undefined;
}

export const userKeys = (identities: readonly (string | null | undefined)[]): string[] => [
  ...new Set(identities.flatMap((identity) => (identity && userKey(identity)) || [])),
];

/** Which identities are those of one subscriber, as far as the wire or the HSS has said. */
export class Directory {
  private readonly aliases = new Generations<readonly string[]>(REMEMBERED);

  /** The first is the one that the others were given for. */
  learn(keys: readonly string[]): void {
    if (keys[0] === undefined) return;
    const all = [...new Set([...this.aliasesOf(keys[0]), ...keys])].slice(0, MAX_ALIASES);
    for (const key of all) this.aliases.set(key, all);
  }

  /** The key itself is among them. */
  aliasesOf(key: string): readonly string[] {
    return this.aliases.get(key) ?? [key];
  }

  /** The same for all of a subscriber's keys: the number, if there is one. */
  nameOf(key: string): string {
    const all = this.aliasesOf(key);
    return all.find((each) => each.startsWith('+')) ?? all.find((each) => each.includes('@')) ?? all[0] ?? key;
  }

  overlap(some: readonly string[], others: readonly string[]): boolean {
    return some.some((key) => this.aliasesOf(key).some((alias) => others.includes(alias)));
  }
}
