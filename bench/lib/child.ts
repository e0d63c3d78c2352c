import { spawn } from 'node:child_process';
import { once } from 'node:events';

export interface Program {
  readonly words: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  /** What it prints once it serves. */
  readonly ready: string;
}

/** Runs a program for as long as `body` takes, which begins once the program is ready. */
export async function whileRunning<Result>(
  { words: [command = '', ...args], env, ready }: Program,
  body: (pid: number) => Promise<Result>,
): Promise<Result> {
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const ended = once(child, 'close');
  let printed = '';
  try {
    await new Promise<void>((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        stream.on('data', (text) => {
          printed = printed.slice(-2000) + text;
          if (printed.includes(ready)) resolve();
        });
      }
      ended.then(() => reject(new Error(`${command} ended before it was ready: ${printed}`)), reject);
    });
    return await body(Number(child.pid));
  } finally {
    child.kill();
    await ended;
  }
}
