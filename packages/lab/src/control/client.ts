import { adminToken, UserError } from '@reims/runtime';
import { AdminClient, type AdminEndpoint, httpTransport } from '../admin-client.ts';
import type { RunningLab } from '../running-lab.ts';
import { CONTROL_ADDRESS, liveClaim } from './claim.ts';

/** A supervisor that is silent for this long has been suspended, as by Ctrl-Z. */
const GREETING_MS = 10_000;

/** Finds the lab that `reims up` runs on a state folder. */
export async function connectLab(stateDir: string): Promise<RunningLab> {
  const claim = await liveClaim(stateDir);
  if (!claim) {
    throw new UserError(`no lab is running on ${stateDir}: start one with "reims up", or give --state or --docker`);
  }
  const token = adminToken(stateDir);
  const transport = httpTransport({ address: CONTROL_ADDRESS, port: claim.port, token });
  const supervisor = new AdminClient(`"reims up" (pid ${claim.pid})`, transport);
  await supervisor.call('GET', '/healthz', undefined, AbortSignal.timeout(GREETING_MS));
  const pathOf = (name: string) => `/nodes/${encodeURIComponent(name)}`;
  return {
    status: () => supervisor.call('GET', '/nodes'),
    act: (action, name) => supervisor.call('POST', `${pathOf(name)}/${action}`),
    admin: (name) =>
      new AdminClient(name, async (call) => {
        const where = await supervisor.call<Omit<AdminEndpoint, 'token'>>('GET', `${pathOf(name)}/admin`);
        return httpTransport({ ...where, token })(call);
      }),
  };
}
