import type { StartReport } from '@reims/lab';
import { messageOf, resolveConfig, UserError } from '@reims/runtime';
import { DAEMONS } from './daemons.ts';
import { runDaemon } from './run-daemon.ts';

/** In a container there is no parent to tell. */
const report = (message: StartReport) =>
  new Promise((resolve) => (process.send ? process.send(message, resolve) : resolve(undefined)));

/** @param lab The lab file, as JSON. */
export async function runSupervised(name: string, stateDir: string, lab: string): Promise<void> {
  process.on('disconnect', () => process.exit(1));
  try {
    const config = resolveConfig(JSON.parse(lab));
    await runDaemon({ config, name, stateDir }, () => void report({ listening: true }));
  } catch (error) {
    console.error(error instanceof UserError ? error.message : error);
    await report({ error: messageOf(error) });
    process.exit(1);
  }
}

/** Runs what every start runs before it listens, so that V8 has compiled it. */
export async function warmUp(): Promise<void> {
  resolveConfig();
  for (const load of Object.values(DAEMONS)) await load();
}
