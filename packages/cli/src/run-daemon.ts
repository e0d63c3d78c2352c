import { type NodeOptions, nodeNamed, startNode, UserError } from '@reims/runtime';
import { DAEMONS } from './daemons.ts';
import { aborted, stopSignal } from './signals.ts';

/** Runs one node in this process until it is asked to stop, and then ends the process. */
export async function runDaemon(options: NodeOptions, onListening?: () => void): Promise<never> {
  const stop = stopSignal();
  const { role } = nodeNamed(options.config, options.name);
  const load = DAEMONS[role];
  if (!load) throw new UserError(`reims has no daemon for the role ${role}`);
  const node = await startNode(await load(), options);
  onListening?.();
  await aborted(stop);
  setTimeout(() => {
    node.log.error('gave up on stopping cleanly');
    process.exit(1);
  }, node.config.supervisor.stopMs);
  await node.stop();
  node.log.info('stopped');
  process.exit(0);
}
