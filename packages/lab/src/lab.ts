import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { adminToken, type Health, type LabConfig, messageOf, nodeNamed, traceTime, UserError } from '@reims/runtime';
import { AdminClient, type AdminEndpoint, httpTransport } from './admin-client.ts';
import { dockerPlatform } from './docker/platform.ts';
import { adminAddressOf, type NodeAction, type NodeStatus, type Platform } from './driver.ts';
import { NodeSet, type Step } from './node-set.ts';
import { processPlatform } from './process/platform.ts';
import type { RunningLab } from './running-lab.ts';
import { clearLogs } from './state-dir.ts';
import { Subscribers } from './subscribers.ts';
import { TraceCollector } from './trace-collector.ts';

/** Something that was done to a node after the lab came up, or `exit` when it ended unasked. */
export interface LabEvent {
  /** On the trace's clock. A step is stamped as it begins. */
  readonly time: number;
  readonly node: string;
  readonly action: Step | 'exit';
  /** For `exit`: the signal or exit code. */
  readonly cause?: string;
}

export interface LabOptions {
  readonly config: LabConfig;
  /** Holds the admin token, `logs/NODE.log` and the nodes' data. */
  readonly stateDir: string;
  /** Collect every node's trace in `Lab.trace`. */
  readonly trace?: boolean;
  /** Run each node in a container, on a network made for this lab. See `reserveSubnet`. */
  readonly docker?: boolean;
  /** Called once each event is complete. */
  readonly onEvent?: (event: LabEvent) => void;
  /** Told of a slow step, such as building the image. */
  readonly onProgress?: (text: string) => void;
  /** Gives up starting. */
  readonly signal?: AbortSignal;
}

/** Starts every node, and returns once every link is up. If that fails, nothing is left running. */
export async function startLab(options: LabOptions): Promise<Lab> {
  const lab = await Lab.create(options);
  try {
    await lab.boot();
  } catch (error) {
    await lab.stop();
    throw error;
  }
  return lab;
}

/** A lab that this process owns. Its nodes end when this process does, however that comes about. */
export class Lab implements RunningLab {
  readonly config: LabConfig;
  readonly trace = new TraceCollector();
  readonly subscribers: Subscribers = new Subscribers(this);
  readonly events: LabEvent[] = [];
  private readonly token: string;
  private readonly nodes: NodeSet;
  private stopped: Promise<void> | undefined;

  static async create(options: LabOptions): Promise<Lab> {
    const onExit = (node: string, cause: string) => lab.record({ time: traceTime(), node, action: 'exit', cause });
    clearLogs(options.stateDir, options.config);
    const platform = await (options.docker ? dockerPlatform : processPlatform)({ ...options, onExit });
    const lab: Lab = new Lab(options, platform);
    return lab;
  }

  private constructor(
    private readonly options: LabOptions,
    private readonly platform: Platform,
  ) {
    this.config = options.config;
    this.token = adminToken(options.stateDir);
    this.nodes = new NodeSet(platform.drivers, (name, step, run) => this.runStep(name, step, run));
  }

  status(): Promise<NodeStatus[]> {
    return this.nodes.status();
  }

  act(action: NodeAction, name: string): Promise<void> {
    return this.nodes.act(action, name);
  }

  /** SIGKILL. The node stays down until it is started. */
  kill(name: string): Promise<void> {
    return this.act('kill', name);
  }

  /** Returns once the node listens and its trace is being read. `ready` waits for its links too. */
  start(name: string): Promise<void> {
    return this.act('start', name);
  }

  restart(name: string): Promise<void> {
    return this.act('restart', name);
  }

  freeze(name: string): Promise<void> {
    return this.act('freeze', name);
  }

  thaw(name: string): Promise<void> {
    return this.act('thaw', name);
  }

  admin(name: string): AdminClient {
    return new AdminClient(name, httpTransport(this.endpointOf(name)));
  }

  adminAddress(name: string): { address: string; port: number } {
    return adminAddressOf(this.config, name);
  }

  /** A local address for the UE of this index, from 0. UEs may share one, so each should bind port 0. */
  ueAddress(index: number): string {
    return this.platform.ueAddress(index);
  }

  /** Waits until every link is up, apart from the links to nodes that are down or frozen. */
  async ready(): Promise<void> {
    const { startMs, pollMs } = this.config.supervisor;
    const deadline = AbortSignal.timeout(startMs);
    let missing: string[] = [];
    while (!deadline.aborted) {
      const found = await this.missingLinks(deadline);
      if (found.length === 0) return;
      if (!deadline.aborted || missing.length === 0) missing = found;
      await delay(pollMs, undefined, { signal: this.options.signal });
    }
    throw new UserError(`the lab was not ready after ${startMs} ms: ${missing.join('; ')}`);
  }

  /** Returns once `trace` holds all that the running nodes have traced so far. */
  async syncTrace(): Promise<void> {
    const running = (await this.status()).filter(({ state }) => state === 'running');
    await Promise.all(running.map(({ name }) => this.trace.sync(name, this.config.supervisor.stopMs)));
  }

  /** Stops every node cleanly. What the nodes send as they stop may still reach `trace`. */
  stop(): Promise<void> {
    this.stopped ??= this.platform.close();
    return this.stopped;
  }

  /** The first start of every node. */
  async boot(): Promise<void> {
    this.options.signal?.throwIfAborted();
    await Promise.all(
      [...this.platform.drivers].map(async ([name, driver]) => {
        await driver.start();
        await this.attachTrace(name);
      }),
    );
    await this.ready();
    const death = this.events.find(({ action }) => action === 'exit');
    if (death) throw new UserError(`${death.node} ended (${death.cause}) while the lab was starting`);
  }

  private async runStep(name: string, step: Step, run: () => Promise<void>): Promise<void> {
    // A node hands over its trace in batches, and the last one would go down with it.
    if (this.options.trace && (step === 'kill' || step === 'freeze')) {
      const status = await this.platform.drivers.get(name)?.status();
      if (status?.state === 'running') await this.trace.sync(name, this.config.supervisor.stopMs);
    }
    if (this.stopped) throw new UserError('the lab is stopping');
    const time = traceTime();
    await run();
    if (step === 'start') await this.attachTrace(name);
    this.record({ time, node: name, action: step });
  }

  private record(event: LabEvent): void {
    this.events.push(event);
    this.options.onEvent?.(event);
  }

  private async attachTrace(name: string): Promise<void> {
    if (this.options.trace) await this.trace.attach(name, this.endpointOf(name));
  }

  private endpointOf(name: string): AdminEndpoint {
    return { ...this.adminAddress(name), token: this.token };
  }

  private async missingLinks(signal: AbortSignal): Promise<string[]> {
    const nodes = await this.status();
    const broken = nodes.filter(({ state }) => state === 'down' || state === 'frozen');
    const excused = new Set(broken.flatMap(({ name, address }) => [name, address, nodeNamed(this.config, name).fqdn]));
    // Each node's request listens on the signal, and Node warns of more than ten.
    setMaxListeners(0, signal);
    const reports = nodes
      .filter(({ name }) => !excused.has(name))
      .map(({ name }) =>
        this.admin(name)
          .call<Health>('GET', '/healthz', undefined, signal)
          .then(({ links }) => links.filter((link) => !link.up && !excused.has(link.peer)))
          .then((links) => links.map((link) => `${name} has no ${link.protocol} link to ${link.peer}`))
          .catch((error) => [messageOf(error)]),
      );
    return (await Promise.all(reports)).flat();
  }
}
