import { type SpawnOptions, spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { afterTest, type Defer } from './clean-up.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const REIMS = `${ROOT}bin/reims.js`;

export interface Outcome {
  code: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

/** Starts a program. `printed` waits for its standard output to match, and fails if the program ends first. */
export function launch([program, ...args]: string[], options: SpawnOptions = {}) {
  const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  const changes = new EventEmitter();
  let ended = false;
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
      changes.emit('change');
    });
  }
  const done = once(child, 'close')
    .then(([code, signal]): Outcome => ({ code, signal, ...output }))
    .finally(() => {
      ended = true;
      changes.emit('change');
    });
  async function printed(pattern: RegExp): Promise<string> {
    while (!pattern.test(output.stdout)) {
      if (ended) throw new Error(`${program} ended without printing ${pattern}:\n${output.stdout}${output.stderr}`);
      await once(changes, 'change');
    }
    return output.stdout;
  }
  return { child, done, printed };
}

/** As `launch`, and the program is stopped at the end of the test. */
export function launchUntilEnd(command: string[], options: SpawnOptions = {}, defer: Defer = afterTest) {
  const running = launch(command, options);
  defer(() => {
    running.child.kill();
    return running.done;
  });
  return running;
}

export const run = (command: string[], options?: SpawnOptions) => launch(command, options).done;

/** Gives the standard output of a program that must succeed. */
export async function must(command: string[], options?: SpawnOptions): Promise<string> {
  const { code, signal, stdout, stderr } = await run(command, options);
  if (code !== 0) throw new Error(`${command.join(' ')} ended with ${signal ?? code}:\n${stdout}${stderr}`);
  return stdout;
}

export const reims = (...args: string[]) => run([process.execPath, REIMS, ...args]);

/** A zombie counts as gone: in a container, nothing may be there to reap it. */
export function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** The one line with which a reims command must have refused. */
export function refusal({ code, stdout, stderr }: Outcome): string {
  expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(/^reims: .+\n$/) });
  return stderr.slice('reims: '.length, -1);
}
