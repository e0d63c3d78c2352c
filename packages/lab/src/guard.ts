import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/**
 * A shell that outlives this process just long enough to clean up after it, even after SIGKILL. It reads a pipe that
 * only this process holds. When that closes, it runs its command with the words of the last line added, if any.
 */
export class Guard {
  private readonly pipe: Socket;

  constructor(command: readonly string[], env: NodeJS.ProcessEnv = process.env) {
    const script = 'while read -r line; do words=$line; done; [ -z "$words" ] || "$@" $words';
    const shell = spawn('/bin/sh', ['-c', script, 'reims-guard', ...command], {
      detached: true,
      env,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    shell.unref();
    this.pipe = shell.stdin as Socket;
    // The lab goes on if somebody kills its guard.
    this.pipe.unref().on('error', () => {});
  }

  watch(words: readonly (string | number)[]): void {
    if (this.pipe.writable) this.pipe.write(`${words.join(' ')}\n`);
  }

  dismiss(): void {
    this.pipe.end('\n');
  }
}
