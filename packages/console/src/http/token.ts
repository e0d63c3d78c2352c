import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { HttpError, sameSecret, storedToken } from '@reims/runtime';
import { z } from 'zod';
import { jsonRoute } from './route.ts';

const TOKEN_FILE = 'console-token';
export const COOKIE = 'reims-console';
const COOKIES = new RegExp(`(?:^|; )${COOKIE}(?:-\\d+)?=([\\w-]*)`, 'g');

/** A browser keeps cookies by host alone, so the port goes in the name, or two consoles would sign each other out. */
export function cookieFor(token: string, host = ''): string {
  const name = COOKIE + (/:\d+$/.exec(host)?.[0].replace(':', '-') ?? '');
  return `${name}=${Buffer.from(token).toString('base64url')}; Path=/api; HttpOnly; SameSite=Strict`;
}

const isLoopback = (address: string) => address.startsWith('127.') || address === '::1';

/** Beyond loopback the API needs a token. It is the console's own, and opens no node's admin API. */
export class Gate {
  /** Where the user finds the token. */
  readonly advice: string;
  private readonly token: string | undefined;

  constructor({ address, stateDir, inContainer }: { address: string; stateDir: string; inContainer: boolean }) {
    const given = process.env.REIMS_CONSOLE_TOKEN;
    this.token = given || (isLoopback(address) ? undefined : storedToken(stateDir, TOKEN_FILE));
    const command = `${inContainer ? 'docker compose exec console ' : ''}cat ${join(stateDir, TOKEN_FILE)}`;
    this.advice = given ? 'The token is the value of REIMS_CONSOLE_TOKEN.' : `To see the token, type: ${command}`;
  }

  get required(): boolean {
    return this.token !== undefined;
  }

  admits(token: string): boolean {
    return this.token === undefined || sameSecret(token, this.token);
  }

  check({ headers: { authorization = '', cookie = '' } }: IncomingMessage): void {
    const stored = [...cookie.matchAll(COOKIES)].map(([, value = '']) => Buffer.from(value, 'base64url').toString());
    const offered = [authorization.replace(/^Bearer /, ''), ...stored];
    if (!offered.some((token) => this.admits(token)))
      throw new HttpError(401, `This console needs a token. ${this.advice}`);
  }
}

export const signInRoute = jsonRoute({
  id: 'signIn',
  method: 'POST',
  path: '/api/session',
  summary: 'Trade the token for a cookie, since a browser can put no header on a stream or a download',
  open: true,
  body: z.object({ token: z.string().max(1000) }),
  reply: z.object({}),
  handle({ gate, body: { token }, request, response }) {
    if (!gate.admits(token)) throw new HttpError(401, `That is not the token. ${gate.advice}`);
    response.setHeader('set-cookie', cookieFor(token, request.headers.host));
    return {};
  },
});
