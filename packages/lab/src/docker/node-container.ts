import { setTimeout as delay } from 'node:timers/promises';
import { type LabConfig, UserError } from '@reims/runtime';
import type Docker from 'dockerode';
import type { AdminTransport } from '../admin-client.ts';
import type { NodeDriver, NodeStatus } from '../driver.ts';
import { explainEngineError, unframe } from './engine.ts';

interface NodeContainerOptions {
  readonly node: Pick<NodeStatus, 'name' | 'role' | 'address'>;
  readonly container: Docker.Container;
  readonly admin: AdminTransport;
  readonly timers: LabConfig['supervisor'];
  /** The node ended unasked, after it had started. */
  readonly onExit?: (name: string, cause: string) => void;
}

/** A connection to an address that is not up yet may hang, and so is tried afresh after this many polls. */
const POLLS_PER_ATTEMPT = 25;

export class NodeContainer implements NodeDriver {
  private readonly container: Docker.Container;
  private exitExpected = false;

  constructor(private readonly options: NodeContainerOptions) {
    this.container = options.container;
  }

  async status(): Promise<NodeStatus> {
    const { name, role, address } = this.options.node;
    const { Running, Paused, Pid } = (await this.container.inspect().catch(explainEngineError)).State;
    return { name, role, address, state: Paused ? 'frozen' : Running ? 'running' : 'down', pid: Running ? Pid : null };
  }

  async start(): Promise<void> {
    const { node, timers, onExit } = this.options;
    await this.container.start().catch(explainEngineError);
    const deadline = performance.now() + timers.startMs;
    while (!(await this.listens())) {
      if ((await this.status()).state === 'down') {
        throw new UserError(`${node.name}: ${(await this.log(1)).trim() || 'ended without a word'}`);
      }
      if (performance.now() > deadline) throw new UserError(`${node.name}: not listening after ${timers.startMs} ms`);
      await delay(timers.pollMs);
    }
    this.exitExpected = false;
    if (!onExit) return;
    const report = (cause: string) => this.exitExpected || onExit(node.name, cause);
    this.container.wait().then(
      ({ StatusCode }) => report(`exit code ${StatusCode}`),
      () => report('Docker went away'),
    );
  }

  async kill(): Promise<void> {
    this.exitExpected = true;
    await this.container.kill().catch(explainEngineError);
    await this.container.wait();
  }

  /** The engine's pause stops the process as SIGSTOP does, and the engine then knows its state. */
  async freeze(): Promise<void> {
    await this.container.pause().catch(explainEngineError);
  }

  async thaw(): Promise<void> {
    if ((await this.status()).state === 'frozen') await this.container.unpause().catch(explainEngineError);
  }

  async stop(): Promise<void> {
    this.exitExpected = true;
    await this.thaw();
    if ((await this.status()).state === 'down') return;
    await this.container.stop({ t: Math.ceil(this.options.timers.stopMs / 1000) });
  }

  async log(lastLines?: number): Promise<string> {
    const tail = lastLines === undefined ? {} : { tail: lastLines };
    return unframe(Buffer.from(await this.container.logs({ stdout: true, stderr: true, ...tail })));
  }

  private listens(): Promise<boolean> {
    const signal = AbortSignal.timeout(this.options.timers.pollMs * POLLS_PER_ATTEMPT);
    return this.options.admin({ method: 'GET', path: '/healthz', signal }).then(
      ({ status }) => status === 200,
      () => false,
    );
  }
}
