import { once, setMaxListeners } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { HttpError, refuseOtherHosts, refuseOtherSites, UserError } from '@reims/runtime';
import type { Context } from '../context.ts';
import { PAGE_FILES } from './page.ts';
import { MAX_BODY_BYTES, type Route } from './route.ts';
import type { Gate } from './token.ts';

const MAX_CONNECTIONS = 256;
/** A page holds one or two. */
export const MAX_STREAMS = 64;

const HEADERS = new Map([
  [
    'content-security-policy',
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  ],
  ['x-content-type-options', 'nosniff'],
  ['cross-origin-resource-policy', 'same-origin'],
  ['referrer-policy', 'same-origin'],
  ['cache-control', 'no-store'],
]);

const patternOf = (path: string) => new RegExp(`^${path.replaceAll('.', '\\.').replace(/{(\w+)}/g, '(?<$1>[^/]+)')}$`);

/** Serves the page and the API. */
export class ConsoleServer {
  private readonly server = createServer((request, response) => void this.serve(request, response));
  private readonly table: { route: Route; pattern: RegExp }[];
  private streams = 0;

  constructor(
    private readonly context: Context,
    routes: readonly Route[],
    private readonly gate: Gate,
  ) {
    this.server.maxConnections = MAX_CONNECTIONS;
    this.table = routes.map((route) => ({ route, pattern: patternOf(route.path) }));
  }

  async listen(address: string, port: number): Promise<void> {
    await once(this.server.listen(port, address), 'listening');
  }

  async close(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    response.setHeaders(HEADERS);
    try {
      await this.dispatch(request, response);
    } catch (error) {
      if (response.destroyed) return;
      const known = error instanceof HttpError || error instanceof UserError || error instanceof URIError;
      if (!known) console.error('console: a request failed:', error);
      if (response.headersSent) return void response.destroy();
      const status = error instanceof HttpError ? error.status : known ? 400 : 500;
      const body = { error: known ? error.message : "internal error: see the console's output" };
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    }
  }

  private async dispatch(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { context, gate } = this;
    refuseOtherHosts(request, context.config.console.hostNames);
    const [path = '', search] = (request.url ?? '').split(/\?(.*)/);
    // These hold nothing of the lab, so a link on another site may lead here.
    const file = request.method === 'GET' || request.method === 'HEAD' ? PAGE_FILES.get(path) : undefined;
    if (file) return void response.setHeader('content-type', file.media).end(await file.read());

    refuseOtherSites(request);
    const found = this.table.find(({ route, pattern }) => route.method === request.method && pattern.test(path));
    if (!found) throw new HttpError(404, `no route for ${request.method} ${path}`);
    const { route, pattern } = found;
    if (!route.open) gate.check(request);
    const { maxBodyBytes = MAX_BODY_BYTES } = route;
    if (Number(request.headers['content-length']) > maxBodyBytes)
      throw new HttpError(413, `the body is larger than ${maxBodyBytes} bytes`);

    const over = new AbortController();
    const { signal } = over;
    setMaxListeners(0, signal);
    response.once('close', () => over.abort());
    if ('events' in route.answer) this.countStream(signal);
    if (!route.open) context.audience.attend(signal);
    const segments = Object.entries(pattern.exec(path)?.groups ?? {});
    const params = Object.fromEntries(segments.map(([name, value]) => [name, decodeURIComponent(value)]));
    const query = Object.fromEntries(new URLSearchParams(search));
    await route.serve({ context, gate, request, response, params, query, signal });
  }

  private countStream(until: AbortSignal): void {
    if (this.streams >= MAX_STREAMS)
      throw new HttpError(429, `${MAX_STREAMS} streams are open already: close some pages`);
    this.streams++;
    until.addEventListener('abort', () => this.streams--);
  }
}
