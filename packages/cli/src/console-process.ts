import { type ChildProcess, spawn } from 'node:child_process';
import { programPath } from '@reims/lab';
import type { LabConfig } from '@reims/runtime';

/** What the console's process tells `reims up`, once. */
export type ConsoleReport = { readonly announcement: string } | { readonly error: string };

/** The console of `reims up`. It starts beside the nodes, and the lab runs on whatever becomes of it. */
export class ConsoleProcess {
  /** Where to find the console, or why there is none. */
  readonly announcement: Promise<string>;
  private readonly child: ChildProcess;
  private readonly ended: Promise<string>;
  private stopping = false;

  constructor(
    private readonly config: LabConfig,
    stateDir: string,
  ) {
    // Detached like a node, so that Ctrl-C reaches only the supervisor.
    this.child = spawn(process.execPath, [programPath('console'), stateDir], {
      detached: true,
      env: { ...process.env, REIMS_LAB: JSON.stringify(config.document) },
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.ended = new Promise((resolve) => {
      this.child.once('error', ({ message }) => resolve(message));
      this.child.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
    });
    this.announcement = this.awaitReport();
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const timer = setTimeout(() => this.child.kill('SIGKILL'), this.config.supervisor.stopMs);
    this.child.kill('SIGTERM');
    await this.ended;
    clearTimeout(timer);
  }

  private async awaitReport(): Promise<string> {
    const { startMs } = this.config.supervisor;
    const report = await new Promise<ConsoleReport>((resolve) => {
      setTimeout(() => resolve({ error: `it is not listening after ${startMs} ms` }), startMs).unref();
      this.child.once('message', resolve);
      void this.ended.then((cause) => resolve({ error: `it ended (${cause})` }));
    });
    if ('error' in report) return `Warning: the lab runs without its console: ${report.error}.`;
    void this.ended.then((cause) => {
      if (!this.stopping) console.log(`the console ended (${cause}): "reims console" starts another`);
    });
    return report.announcement;
  }
}
