import { once } from 'node:events';
import { statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { tempDir } from '../../../test/support/clean-up.ts';
import { AdminServer, adminToken, HttpError, UserError } from '../src/index.ts';

async function serve() {
  const log = { error: vi.fn() };
  const server = new AdminServer('sesame', log, ['hss1']);
  const port = await server.listen('127.0.0.1', 0);
  onTestFinished(() => server.close());
  async function call(path: string, { token = 'sesame', ...init }: RequestInit & { token?: string } = {}) {
    const headers = token ? { authorization: `Bearer ${token}` } : undefined;
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { headers, ...init });
    return [response.status, await response.json()];
  }
  return { server, log, call, port };
}

describe('the admin API', () => {
  test('hands a handler its decoded path, query and body', async () => {
    const { server, call } = await serve();
    server.route('POST', '/users/:id', async ({ params, query, json }) => [params.id, query.get('q'), await json()]);
    const path = `/users/${encodeURIComponent('sip:+1@a/b')}?q=why?not`;
    expect(await call(path, { method: 'POST', body: '{"a":1}' })).toEqual([200, ['sip:+1@a/b', 'why?not', { a: 1 }]]);
  });

  test.each(['', 'wrong'])('runs only open routes for the token %j', async (token) => {
    const { server, call } = await serve();
    const handler = vi.fn();
    server.route('GET', '/closed', handler);
    server.route('GET', '/open', () => 'hello', { open: true });
    expect(await call('/closed', { token })).toEqual([401, { error: "this needs the lab's admin token" }]);
    expect(await call('/open', { token })).toEqual([200, 'hello']);
    expect(handler).not.toHaveBeenCalled();
  });

  test('needs the token for a change, even on a route that is marked open', async () => {
    const { server, call } = await serve();
    server.route('POST', '/open', () => 'done', { open: true });
    expect((await call('/open', { method: 'POST', token: '' }))[0]).toBe(401);
  });

  test.each([
    [{ origin: 'http://elsewhere.invalid' }, 403],
    [{ origin: 'null' }, 403],
    [{ host: 'localhost:1', origin: 'http://localhost:2' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ host: 'rebound.invalid:1', origin: 'http://rebound.invalid:1', 'sec-fetch-site': 'same-origin' }, 403],
    [{ host: 'localhost:1', origin: 'http://localhost:1', 'sec-fetch-site': 'same-origin' }, 200],
    [{ host: '[::1]:1', 'sec-fetch-site': 'none' }, 200],
    [{ host: 'hss1:1' }, 200],
  ])('answers %j with %i, though the token is right', async (sent, status) => {
    const { server, port } = await serve();
    const handler = vi.fn();
    server.route('POST', '/change', handler);
    const headers = { authorization: 'Bearer sesame', ...sent };
    const outgoing = request({ host: '127.0.0.1', port, method: 'POST', path: '/change', headers, agent: false });
    const [response] = await once(outgoing.end(), 'response');
    expect([response.resume().statusCode, handler.mock.calls.length]).toEqual([status, status === 200 ? 1 : 0]);
  });

  test('names what is wrong with a request', async () => {
    const { server, call } = await serve();
    server.route('POST', '/echo/:id', ({ json }) => json());
    expect(await call('/echo/1')).toEqual([404, { error: 'no route for GET /echo/1' }]);
    expect(await call('/echo/1', { method: 'POST', body: '{' })).toEqual([400, { error: 'the body is not JSON' }]);
    expect(await call('/echo/%zz', { method: 'POST', body: '1' })).toEqual([400, { error: 'URI malformed' }]);
  });

  test("passes on a handler's refusal, but keeps a bug's details for the log", async () => {
    const { server, log, call } = await serve();
    server.route('GET', '/user', () => Promise.reject(new UserError('try again')));
    server.route('GET', '/http', () => Promise.reject(new HttpError(409, 'in use')));
    server.route('GET', '/bug', () => Promise.reject(new Error('the key is 1234')));
    expect(await call('/user')).toEqual([400, { error: 'try again' }]);
    expect(await call('/http')).toEqual([409, { error: 'in use' }]);
    expect(await call('/bug')).toEqual([500, { error: "internal error: see the node's log" }]);
    expect(log.error).toHaveBeenCalledOnce();
  });
});

describe('the admin token', () => {
  test('is made once for each state folder, for its owner alone', () => {
    const state = join(tempDir(), 'new', 'state');
    expect(adminToken(state)).toMatch(/^[\w-]{32}$/);
    expect(adminToken(state)).toBe(adminToken(state));
    expect(adminToken(state)).not.toBe(adminToken(tempDir()));
    expect(statSync(join(state, 'admin-token')).mode & 0o777).toBe(0o600);
  });

  test('comes from the environment when it is there', () => {
    vi.stubEnv('REIMS_ADMIN_TOKEN', 'sesame');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(adminToken(tempDir())).toBe('sesame');
  });

  test('is never empty', () => {
    const state = tempDir();
    writeFileSync(join(state, 'admin-token'), '\n');
    expect(() => adminToken(state)).toThrow(/admin-token is empty: delete it/);
  });

  test('gives advice when the state folder is a file', () => {
    const file = join(tempDir(), 'file');
    writeFileSync(file, '');
    expect(() => adminToken(file)).toThrow(/^cannot keep state in .*: give another folder with --state$/);
  });
});
