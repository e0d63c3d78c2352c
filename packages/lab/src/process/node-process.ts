import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { type LabConfig, type LabNode, UserError } from '@reims/runtime';
import type { NodeDriver, NodeState, NodeStatus, StartReport } from '../driver.ts';
import { NODE_FLAGS } from '../node-flags.js';
import { programPath } from '../programs.ts';
import { logFile } from '../state-dir.ts';

interface NodeProcessOptions {
  readonly config: LabConfig;
  readonly node: LabNode;
  readonly stateDir: string;
  readonly onPidChange: () => void;
  /** The node ended unasked, after it had started. */
  readonly onExit: (name: string, cause: string) => void;
}

/** Node reads extra CA certificates as it starts, which is slow. Only a database's client has a use for them. */
function environmentOf({ role }: LabNode): NodeJS.ProcessEnv {
  return role === 'hss' || role === 'slf' ? process.env : { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
}

export class NodeProcess implements NodeDriver {
  private state: NodeState = 'down';
  private child: ChildProcess | undefined;
  private exited: Promise<string> | undefined;
  private exitExpected = false;

  constructor(private readonly options: NodeProcessOptions) {}

  get pid(): number | undefined {
    return this.child?.pid;
  }

  async status(): Promise<NodeStatus> {
    const { name, role, address } = this.options.node;
    return { name, role, address, state: this.state, pid: this.pid ?? null };
  }

  async start(): Promise<void> {
    const { config, node, stateDir } = this.options;
    const log = logFile(stateDir, node.name);
    const child = this.spawn(log);
    let timer: NodeJS.Timeout | undefined;
    const report = await new Promise<StartReport>((resolve) => {
      const { startMs } = config.supervisor;
      timer = setTimeout(() => resolve({ error: `not listening after ${startMs} ms; see ${log}` }), startMs);
      child.once('message', resolve);
      child.once('error', ({ message }) => resolve({ error: message }));
      void this.exited?.then((cause) => resolve({ error: `ended (${cause}); see ${log}` }));
    });
    clearTimeout(timer);
    if ('error' in report) {
      await this.kill();
      throw new UserError(`${node.name}: ${report.error}`);
    }
    if (this.state === 'starting') this.state = 'running';
  }

  async kill(): Promise<void> {
    await this.end('SIGKILL');
  }

  async freeze(): Promise<void> {
    if (this.child?.kill('SIGSTOP')) this.state = 'frozen';
  }

  async thaw(): Promise<void> {
    if (this.child?.kill('SIGCONT')) this.state = 'running';
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.child?.kill('SIGKILL'), this.options.config.supervisor.stopMs);
    this.child?.kill('SIGCONT');
    await this.end('SIGTERM');
    clearTimeout(timer);
  }

  private async end(signal: NodeJS.Signals): Promise<void> {
    this.exitExpected = true;
    this.child?.kill(signal);
    await this.exited;
  }

  private spawn(log: string): ChildProcess {
    const { config, node, stateDir, onPidChange, onExit } = this.options;
    const output = openSync(log, 'a');
    const command = [process.execPath, ...NODE_FLAGS, programPath('node'), node.name, stateDir];
    const [program = '', ...args] = [...node.prefix, ...command];
    // Detached, so that Ctrl-C reaches only the supervisor, which then knows why the nodes end.
    const child = spawn(program, args, {
      detached: true,
      env: { ...environmentOf(node), REIMS_LAB: JSON.stringify(config.document) },
      stdio: ['ignore', output, output, 'ipc'],
    });
    closeSync(output);
    this.child = child;
    this.state = 'starting';
    this.exitExpected = false;
    onPidChange();
    this.exited = new Promise((resolve) => {
      child.once('close', (code, signal) => {
        const cause = signal ?? `exit code ${code}`;
        const unasked = !this.exitExpected && this.state !== 'starting';
        this.child = undefined;
        this.state = 'down';
        onPidChange();
        if (unasked) onExit(node.name, cause);
        resolve(cause);
      });
    });
    return child;
  }
}
