import type { LiveEvents } from '../../src/live.ts';
import { ApiError, api, follow } from './api.ts';
import { Store } from './store.ts';

const RETRY_MS = 2000;

type Connection = { state: 'connecting' | 'live' | 'lost' } | { state: 'locked'; advice: string };

export const connection = new Store<Connection>({ state: 'connecting' });
export const lab = new Store<LiveEvents['lab'] | undefined>(undefined);
export const faults = new Store<LiveEvents['faults']>([]);
export const phones = new Store<LiveEvents['phones']>([]);

function retry(): void {
  connection.set({ state: 'lost' });
  setTimeout(connect, RETRY_MS);
}

/** Keeps the stores above current. A stream does not say why it was refused, so a plain request goes first. */
export async function connect(): Promise<void> {
  try {
    lab.set(await api('GET', '/api/lab'));
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) connection.set({ state: 'locked', advice: error.message });
    else retry();
    return;
  }
  connection.set({ state: 'live' });
  const stop = follow<LiveEvents>(
    '/api/events',
    {
      lab: (view) => lab.set(view),
      faults: (all) => faults.set(all),
      phones: (all) => phones.set(all),
    },
    () => {
      stop();
      retry();
    },
  );
}
