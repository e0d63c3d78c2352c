import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { vi } from 'vitest';

export const eventually = <Result>(check: () => Promise<Result>) =>
  vi.waitFor(check, { timeout: 60_000, interval: 100 });

/** The address that `reims up` or `reims console` has printed. */
export const consoleUrlIn = (output: string) => /Open the console: (\S+)\//.exec(output)[1];

/** Unlike `fetch`, it can send any header. */
export function consoleClient(url: string, always = {}) {
  async function send(method: string, path: string, content?: unknown, headers = {}) {
    const outgoing = request(url + path, { method, headers: { ...always, ...headers }, agent: false });
    const [response] = await once(
      outgoing.end(Buffer.isBuffer(content) ? content : JSON.stringify(content)),
      'response',
    );
    const raw = await text(response);
    const body = response.headers['content-type'] === 'application/json' ? JSON.parse(raw) : raw;
    return { status: response.statusCode, headers: response.headers, body };
  }
  async function must(method: string, path: string, content?: unknown) {
    const { status, body } = await send(method, path, content);
    if (status !== 200) throw new Error(`${method} ${path} got ${status}: ${body.error}`);
    return body;
  }
  const get = (path: string) => must('GET', path);
  const node = async (name: string) => (await get('/api/lab')).nodes.find((each) => each.name === name);
  const faultsOf = async (name: string) => (await get('/api/faults')).filter((fault) => fault.node === name);
  return { url, send, must, get, node, faultsOf };
}
