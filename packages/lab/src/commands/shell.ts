import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { type LabConfig, type LabNode, UserError } from '@reims/runtime';
import { logFile, logsDir } from '../state-dir.ts';

export interface CommandPlace {
  readonly config: LabConfig;
  readonly node: LabNode;
  readonly stateDir: string;
}

/** The lab's names, as lines of /etc/hosts. */
export function hostsOf({ nodes }: LabConfig): string {
  return nodes.map(({ address, fqdn }) => `${address} ${fqdn}`).join('\n');
}

/**
 * Runs a command of the lab file, exactly as it is written. What it may need to know is in its environment, and none
 * of that comes from the wire. Its output, and that of whatever it leaves running, goes to the node's log.
 */
export async function runCommand(place: CommandPlace, setting: string, command: string | undefined): Promise<void> {
  const { config, node, stateDir } = place;
  const path = `nodes.${node.name}.${setting}`;
  if (command === undefined) throw new UserError(`this needs a command for ${node.name}: set ${path}`);
  const env = {
    ...process.env,
    REIMS_NODE: node.name,
    REIMS_NODE_ADDRESS: node.address,
    REIMS_DOMAIN: config.domain,
    REIMS_HOSTS: hostsOf(config),
    REIMS_STATE: resolve(stateDir),
  };
  mkdirSync(logsDir(stateDir), { recursive: true, mode: 0o700 });
  const log = logFile(stateDir, node.name);
  const output = openSync(log, 'a');
  const { size: logged } = fstatSync(output);
  // In a group of its own, which Ctrl-C does not reach and the time limit ends as a whole.
  const shell = spawn('/bin/sh', ['-c', command], { detached: true, env, stdio: ['ignore', output, output] });
  closeSync(output);

  const { startMs } = config.supervisor;
  let late = false;
  const timer = setTimeout(() => {
    late = true;
    if (shell.pid) process.kill(-shell.pid, 'SIGKILL');
  }, startMs);
  const [code, signal] = await once(shell, 'exit').finally(() => clearTimeout(timer));
  if (late)
    throw new UserError(`${path} had not ended after ${startMs} ms: put what goes on running in the background`);
  if (code === 0) return;
  const lastWords = readFileSync(log).subarray(logged).toString().trim().split('\n').at(-1)?.slice(0, 300);
  throw new UserError(`${path} failed (${signal ?? `exit code ${code}`})${lastWords ? `: ${lastWords}` : ''}`);
}
