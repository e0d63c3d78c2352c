import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import {
  adminToken,
  type Health,
  type LabConfig,
  type Link,
  messageOf,
  nodeNamed,
  traceTime,
  UserError,
} from '@reims/runtime';
import { AdminClient, type AdminEndpoint, httpTransport } from './admin-client.ts';
import { ExternalNode } from './commands/external-node.ts';
import { Partitions } from './commands/partitions.ts';
import { dockerPlatform } from './docker/platform.ts';
import { adminAddressOf, type NodeAction, type NodeStatus, type Platform } from './driver.ts';
import { boundLogs } from './logs/rotate.ts';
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
  /**
   * Restart each external node that has the commands for it, wait for the links of them all, and stop those again at
   * the end. Otherwise they are left to their user, and the lab is ready without them.
   */
  readonly runExternals?: boolean;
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
  private readonly partitions: Partitions;
  private readonly externals: ReadonlyMap<string, ExternalNode>;
  /** The external nodes that this lab has to stop. */
  private readonly borrowed: ExternalNode[] = [];
  private readonly releaseLogs: () => void;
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
    const { config, stateDir } = options;
    this.releaseLogs = boundLogs(stateDir, config);
    const externals = config.nodes.filter(({ external }) => external);
    this.externals = new Map(externals.map((node) => [node.name, new ExternalNode({ config, node, stateDir })]));
    this.partitions = new Partitions(config, stateDir);
    const drivers = config.nodes.flatMap(({ name }) => {
      const driver = platform.drivers.get(name) ?? this.externals.get(name);
      return driver ? [[name, driver] as const] : [];
    });
    this.nodes = new NodeSet(new Map(drivers), (name, step, run) => this.runStep(name, step, run), this.partitions);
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

  /** Waits until every link is up, apart from the links to nodes that are down, frozen or cut off. */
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
    this.stopped ??= this.close();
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
    if (this.options.runExternals) await this.restartExternals();
    await this.ready();
    const death = this.events.find(({ action }) => action === 'exit');
    if (death) throw new UserError(`${death.node} ended (${death.cause}) while the lab was starting`);
  }

  /** One after another, as the user's commands may not expect company. */
  private async restartExternals(): Promise<void> {
    for (const [name, driver] of this.externals) {
      const { start, stop } = nodeNamed(this.config, name).external ?? {};
      if (start === undefined || stop === undefined) continue;
      this.options.signal?.throwIfAborted();
      await driver.kill();
      this.borrowed.push(driver);
      await driver.start();
    }
  }

  /** Undoes what the user's commands did. One that fails has said why in its node's log, and stops no other. */
  private async close(): Promise<void> {
    this.releaseLogs();
    const ignore = () => {};
    for (const name of this.partitions.cutOff) await this.partitions.run('heal', name).catch(ignore);
    for (const driver of this.externals.values()) {
      if ((await driver.status()).state === 'frozen') await driver.thaw().catch(ignore);
    }
    for (const driver of this.borrowed) await driver.kill().catch(ignore);
    await this.platform.close();
  }

  private async runStep(name: string, step: Step, run: () => Promise<void>): Promise<void> {
    // A node hands over its trace in batches, and the last one would go down with it.
    if (this.options.trace && (step === 'kill' || step === 'freeze' || step === 'cut')) {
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
    if (this.options.trace && !this.externals.has(name)) await this.trace.attach(name, this.endpointOf(name));
  }

  private endpointOf(name: string): AdminEndpoint {
    return { ...this.adminAddress(name), token: this.token };
  }

  /** An external node has to have been heard since the last thing that was done to it. */
  private isUp({ up, peer, heardAt = Number.POSITIVE_INFINITY }: Link): boolean {
    return up && heardAt > (this.events.findLast(({ node }) => node === peer)?.time ?? 0);
  }

  private async missingLinks(signal: AbortSignal): Promise<string[]> {
    const nodes = await this.status();
    const awaited = ['starting', 'running', this.options.runExternals && 'external'];
    const broken = nodes.filter(({ state }) => !awaited.includes(state));
    const excused = new Set(broken.flatMap(({ name, address }) => [name, address, nodeNamed(this.config, name).fqdn]));
    // Each node's request listens on the signal, and Node warns of more than ten.
    setMaxListeners(0, signal);
    const reports = nodes
      .filter(({ name }) => !excused.has(name) && !this.externals.has(name))
      .map(({ name }) =>
        this.admin(name)
          .call<Health>('GET', '/healthz', undefined, signal)
          .then(({ links }) => links.filter((link) => !this.isUp(link) && !excused.has(link.peer)))
          .then((links) => links.map((link) => `${name} has no ${link.protocol} link to ${link.peer}`))
          .catch((error) => [messageOf(error)]),
      );
    return (await Promise.all(reports)).flat();
  }
}
