import type { Fields, ValueOf } from '../codec/layout.ts';
import { type RedirectHostUsage, UserName } from '../dictionary/base-avps.ts';
import type { Command } from '../dictionary/command.ts';

type Usage = ValueOf<typeof RedirectHostUsage>;

const MAX_HOSTS = 16;
/** One more pushes out the oldest. */
const MAX_CACHED = 100_000;
/** RFC 6733 6.13: when several cached lists apply, the first of these wins. */
const PRECEDENCE = [
  'ALL_SESSION',
  'ALL_USER',
  'REALM_AND_APPLICATION',
  'ALL_REALM',
  'ALL_APPLICATION',
  'ALL_HOST',
] as const;

export interface Redirection {
  readonly redirectHost: readonly string[];
  readonly redirectHostUsage?: Usage;
  readonly redirectMaxCacheTime?: number;
}

/** The request that a list is wanted for, or was given for. */
export interface Redirected {
  readonly command: Command;
  readonly fields: Fields;
  readonly realm: string;
}

/** RFC 6733 4.3.1. It names no transport: which one a peer is reached by is this node's own setting. */
export const diameterUri = (host: string, port: number): string => `aaa://${host}:${port}`;

/** The identities, in order. Only configured peers are trusted, so the rest of each URI has no use. */
export const hostsOf = ({ redirectHost }: Redirection): string[] =>
  redirectHost.slice(0, MAX_HOSTS).flatMap((uri) => /^aaas?:\/\/([^:;]+)/i.exec(uri)?.[1] ?? []);

/** RFC 6733 6.13 and 6.14: the lists that redirect agents have allowed this node to use again. */
export class RedirectCache {
  private readonly lists = new Map<string, { hosts: readonly string[]; until: number }>();

  /** @param agent The host that gave the list. */
  learn(request: Redirected, agent: string, redirection: Redirection): void {
    const { redirectHostUsage: usage = 'DONT_CACHE', redirectMaxCacheTime: seconds } = redirection;
    const key = seconds ? keyOf(usage, request, agent) : undefined;
    if (key === undefined) return;
    this.lists.delete(key);
    if (this.lists.size >= MAX_CACHED) this.lists.delete(this.lists.keys().next().value ?? '');
    this.lists.set(key, { hosts: hostsOf(redirection), until: performance.now() + 1000 * (seconds ?? 0) });
  }

  /** @param nextHop Gives the host that the request would otherwise go to. */
  lookUp(request: Redirected, nextHop: () => string | undefined): readonly string[] | undefined {
    if (this.lists.size === 0) return undefined;
    for (const usage of PRECEDENCE) {
      const key = keyOf(usage, request, usage === 'ALL_HOST' ? nextHop() : undefined) ?? '';
      const list = this.lists.get(key);
      if (list && list.until > performance.now()) return list.hosts;
      this.lists.delete(key);
    }
    return undefined;
  }
}

function keyOf(usage: Usage, request: Redirected, host: string | undefined): string | undefined {
  const scope = scopeOf(usage, request, host);
  return scope === undefined ? undefined : `${usage} ${scope}`;
}

function scopeOf(usage: Usage, { command, fields, realm }: Redirected, host: string | undefined): unknown {
  switch (usage) {
    case 'ALL_SESSION':
      return fields.sessionId;
    case 'ALL_USER':
      return fields[Object.keys(command.request).find((name) => command.request[name]?.avp === UserName) ?? ''];
    case 'REALM_AND_APPLICATION':
      return `${realm} ${command.application.id}`;
    case 'ALL_REALM':
      return realm;
    case 'ALL_APPLICATION':
      return command.application.id;
    case 'ALL_HOST':
      return host?.toLowerCase();
    default:
      return undefined;
  }
}
