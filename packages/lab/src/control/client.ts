import { createInterface } from 'node:readline';
import { adminToken, type LabConfig, resolveConfig, type Settings, UserError } from '@reims/runtime';
import { AdminClient, type AdminEndpoint, httpTransport, openAdminCall } from '../admin-client.ts';
import type { LabEvent } from '../lab.ts';
import type { RunningLab } from '../running-lab.ts';
import { CONTROL_ADDRESS, liveClaim } from './claim.ts';

/** A supervisor that is silent for this long has been suspended, as by Ctrl-Z. */
const GREETING_MS = 10_000;

export interface SupervisedLab extends RunningLab {
  /** Its secrets are hidden, so no node can be run on it. */
  config(): Promise<LabConfig>;
  /** Gives every event so far, and then each as it comes. Returns when the lab ends, or the signal aborts. */
  follow(listener: (event: LabEvent) => void, signal?: AbortSignal): Promise<void>;
}

/** Finds the lab that `reims up` runs on a state folder. */
export async function connectLab(stateDir: string): Promise<SupervisedLab> {
  const claim = await liveClaim(stateDir);
  if (!claim) {
    throw new UserError(`no lab is running on ${stateDir}: start one with "reims up", or give --state or --docker`);
  }
  const token = adminToken(stateDir);
  const endpoint = { address: CONTROL_ADDRESS, port: claim.port, token };
  const supervisor = new AdminClient(`"reims up" (pid ${claim.pid})`, httpTransport(endpoint));
  await supervisor.call('GET', '/healthz', undefined, AbortSignal.timeout(GREETING_MS));
  const pathOf = (name: string) => `/nodes/${encodeURIComponent(name)}`;
  return {
    config: async () => resolveConfig(await supervisor.call<Settings>('GET', '/config')),
    async follow(listener, signal) {
      const input = await openAdminCall(endpoint, { method: 'GET', path: '/events', signal });
      // The stream of a lab that ends is cut, not finished.
      createInterface({ input })
        .on('line', (line) => listener(JSON.parse(line)))
        .on('error', () => {});
      await new Promise((resolve) => input.once('close', resolve));
    },
    status: () => supervisor.call('GET', '/nodes'),
    act: (action, name) => supervisor.call('POST', `${pathOf(name)}/${action}`),
    admin: (name) =>
      new AdminClient(name, async (call) => {
        const where = await supervisor.call<Omit<AdminEndpoint, 'token'>>('GET', `${pathOf(name)}/admin`);
        return httpTransport({ ...where, token })(call);
      }),
  };
}
