// A supervised node: `node.js NAME STATE-DIR`, with the lab as JSON in REIMS_LAB. It loads no command-line parser.
import type { StartReport } from '@reims/lab';
import { messageOf, resolveConfig, UserError } from '@reims/runtime';
import { runDaemon } from '../run-daemon.ts';

const [name = '', stateDir = ''] = process.argv.slice(2);

/** In a container there is no parent to tell. */
const report = (message: StartReport) =>
  new Promise((resolve) => (process.send ? process.send(message, resolve) : resolve(undefined)));

process.on('disconnect', () => process.exit(1));

try {
  const config = resolveConfig(JSON.parse(process.env.REIMS_LAB ?? '{}'));
  await runDaemon({ config, name, stateDir }, () => void report({ listening: true }));
} catch (error) {
  console.error(error instanceof UserError ? error.message : error);
  await report({ error: messageOf(error) });
  process.exit(1);
}
