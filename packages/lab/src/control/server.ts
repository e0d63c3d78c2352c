import { mkdirSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { AdminServer, adminToken, HttpError, UserError, unusableStateDir, withoutSecrets } from '@reims/runtime';
import { NODE_ACTIONS } from '../driver.ts';
import type { Lab, LabEvent } from '../lab.ts';
import { CONTROL_ADDRESS, claimStateDir } from './claim.ts';

export interface ControlServer {
  /** Requests that came while the lab was starting are answered now. */
  serve(lab: Lab): void;
  /** Passes an event on to those who follow the lab. */
  announce(event: LabEvent): void;
  close(): Promise<void>;
}

const lineOf = (event: LabEvent) => `${JSON.stringify(event)}\n`;

/** Takes the state folder for this process, and opens the API through which other commands reach its lab. */
export async function openControlServer(stateDir: string): Promise<ControlServer> {
  const api = new AdminServer(adminToken(stateDir), console);
  let serve: ControlServer['serve'] = () => {};
  const ready = new Promise<Lab>((resolve) => {
    serve = resolve;
  });

  const followers = new Set<ServerResponse>();
  const announce = (event: LabEvent) => {
    for (const follower of followers) follower.write(lineOf(event));
  };

  api.route('GET', '/healthz', () => ({ pid: process.pid }));
  api.route('GET', '/config', async () => withoutSecrets((await ready).config.document));
  api.route('GET', '/events', async ({ response }) => {
    const { events } = await ready;
    response.writeHead(200, { 'content-type': 'application/x-ndjson' }).flushHeaders();
    response.write(events.map(lineOf).join(''));
    followers.add(response.once('close', () => followers.delete(response)));
  });
  api.route('GET', '/nodes', async () => (await ready).status());
  api.route('GET', '/nodes/:name/admin', async ({ params }) => (await ready).adminAddress(params.name ?? ''));
  api.route('POST', '/nodes/:name/:action', async ({ params }) => {
    const action = NODE_ACTIONS.find((known) => known === params.action);
    if (!action) throw new HttpError(404, `expected one of ${NODE_ACTIONS.join(', ')}, got ${params.action}`);
    await (await ready).act(action, params.name ?? '');
  });

  const port = await api.listen(CONTROL_ADDRESS, 0);
  try {
    mkdirSync(stateDir, { recursive: true, mode: 0o700 });
    const release = await claimStateDir(stateDir, port);
    return { serve, announce, close: () => api.close().finally(release) };
  } catch (error) {
    await api.close();
    throw error instanceof UserError ? error : unusableStateDir(stateDir, error);
  }
}
