import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import type { Logger } from 'pino';
import type { z } from 'zod';
import { UserError } from './errors.ts';

/** Room for an import of 100,000 subscribers several times over. */
const MAX_BODY_BYTES = 128 << 20;
const MAX_CONNECTIONS = 1024;

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface AdminRequest {
  /** The values of the route's `:name` segments. */
  readonly params: Readonly<Record<string, string>>;
  readonly query: URLSearchParams;
  /** For a handler that writes its own reply, such as a stream. */
  readonly response: ServerResponse;
  json(): Promise<unknown>;
}

/** What it returns is sent as JSON, unless it has started a reply of its own. A UserError becomes a 400. */
export type AdminHandler = (request: AdminRequest) => unknown;

interface Route {
  readonly method: string;
  readonly pattern: RegExp;
  readonly open: boolean;
  readonly handler: AdminHandler;
}

const digest = (text: string) => createHash('sha256').update(text).digest();

export const sameSecret = (given: string, secret: string): boolean => timingSafeEqual(digest(given), digest(secret));

/** A page in the user's browser can reach loopback by pointing its own name here. */
export function refuseOtherHosts({ headers: { host = 'localhost' } }: IncomingMessage, names: readonly string[]): void {
  const name = host
    .toLowerCase()
    .replace(/:\d+$/, '')
    .replace(/^\[(.*)\]$/, '$1');
  if (isIP(name) === 0 && name !== 'localhost' && !names.includes(name))
    throw new HttpError(403, 'the Host header names another site: use the IP address');
}

/** It can also do so from its own origin. */
export function refuseOtherSites({ headers }: IncomingMessage): void {
  const { host = 'localhost', origin, 'sec-fetch-site': site = 'none' } = headers;
  if ((origin !== undefined && origin !== `http://${host}`) || (site !== 'none' && site !== 'same-origin'))
    throw new HttpError(403, 'requests from other sites are refused');
}

/** A small JSON API. Every route needs the lab's bearer token, unless it only reads and is marked open. */
export class AdminServer {
  private readonly routes: Route[] = [];
  private readonly server = createServer((request, response) => void this.serve(request, response));

  constructor(
    private readonly tokens: string | readonly string[],
    private readonly log: Pick<Logger, 'error'>,
    /** What a Host header may say, besides an IP address and `localhost`. */
    private readonly names: readonly string[] = [],
  ) {
    this.server.maxConnections = MAX_CONNECTIONS;
  }

  route(method: 'GET' | 'POST' | 'PUT' | 'DELETE', path: string, handler: AdminHandler, { open = false } = {}): void {
    this.routes.push({ method, pattern: new RegExp(`^${path.replace(/:(\w+)/g, '(?<$1>[^/]+)')}$`), open, handler });
  }

  /** Gives the port, which the system chooses when 0 is asked for. */
  async listen(address: string, port: number): Promise<number> {
    await once(this.server.listen(port, address), 'listening');
    return (this.server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    let body: unknown;
    try {
      body = await this.dispatch(request, response);
    } catch (error) {
      const known = error instanceof HttpError || error instanceof UserError || error instanceof URIError;
      if (!known) this.log.error({ err: error }, 'admin request failed');
      if (response.headersSent) return void response.destroy();
      response.statusCode = error instanceof HttpError ? error.status : known ? 400 : 500;
      body = { error: known ? error.message : "internal error: see the node's log" };
    }
    if (response.headersSent) return;
    response.setHeader('content-type', 'application/json').end(JSON.stringify(body ?? {}));
  }

  private dispatch(request: IncomingMessage, response: ServerResponse): unknown {
    refuseOtherHosts(request, this.names);
    refuseOtherSites(request);
    const [path = '', query] = (request.url ?? '').split(/\?(.*)/);
    const route = this.routes.find(({ method, pattern }) => method === request.method && pattern.test(path));
    if (!route) throw new HttpError(404, `no route for ${request.method} ${path}`);
    const open = route.open && route.method === 'GET';
    const isGiven = (token: string) => sameSecret(request.headers.authorization ?? '', `Bearer ${token}`);
    if (!open && ![this.tokens].flat().some(isGiven)) {
      throw new HttpError(401, "this needs the lab's admin token");
    }
    const segments = Object.entries(route.pattern.exec(path)?.groups ?? {});
    return route.handler({
      params: Object.fromEntries(segments.map(([name, value]) => [name, decodeURIComponent(value)])),
      query: new URLSearchParams(query),
      response,
      json: () => readJson(request, MAX_BODY_BYTES),
    });
  }
}

export async function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes) throw new HttpError(413, `the body is larger than ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function readJson(request: IncomingMessage, maxBytes: number): Promise<unknown> {
  const body = await readBody(request, maxBytes);
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new HttpError(400, 'the body is not JSON');
  }
}

/** A part of a request as its schema reads it. A mistake becomes a 400 that names the field. */
export function checkInput<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new UserError(`${issue?.path.join('.') || 'the body'}: ${issue?.message}`);
}
