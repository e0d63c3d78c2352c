import { Writable } from 'node:stream';
import { AdminClient, httpTransport, Subscribers } from '@reims/lab';
import {
  adminToken,
  type Daemon,
  type LabConfig,
  type NodeContext,
  nodeNamed,
  parseTraceLine,
  resolveConfig,
  type Settings,
  startNode,
  type TraceRecord,
} from '@reims/runtime';
import { afterAll, beforeAll, expect, vi } from 'vitest';
import { DAEMONS } from '../../packages/cli/src/daemons.ts';
import { type Account, type AccountOptions, newAccount, openPhone, type PhoneOptions } from './accounts.ts';
import { afterTest, cleanUps, type Defer, tempDir } from './clean-up.ts';
import { freeSubnet } from './lab.ts';
import { Wire } from './wire.ts';

/** A stopped node refuses connections, which shows at once. Silence means only that the machine is busy. */
const PATIENT = {
  logLevel: 'error',
  detector: { suspectMs: 10_000, deadMs: 60_000, returnProbeMs: 50 },
  diameter: { reconnectMs: 50, refusedReconnectMs: 50, requestTimeoutMs: 30_000 },
  pcscf: { pcrfWaitMs: 30_000 },
  hss: { demoSubscribers: false },
};

/** Waits until the assertions in `check` hold. */
export const eventually = <Result>(check: () => Result | Promise<Result>) =>
  vi.waitFor(check, { timeout: 20_000, interval: 20 });

/** The real daemons on real loopback sockets, all in the test's process. A node that is stopped loses its memory. */
export class Core {
  config: LabConfig;
  wire: Wire;
  readonly subscribers = new Subscribers(this);
  stateDir: string;
  private readonly nodes = new Map<string, NodeContext>();
  private readonly records: TraceRecord[] = [];

  /** Sets the lab up, and starts no node. */
  async prepare(settings: Settings = {}, defer: Defer = afterTest): Promise<this> {
    this.stateDir = tempDir(defer);
    this.config = resolveConfig({ subnet: await freeSubnet(defer) }, PATIENT, settings);
    this.wire = new Wire(this.config, () => {
      for (const node of this.nodes.values()) node.tracer.flush();
      return this.records;
    });
    defer(() => Promise.all([...this.nodes.keys()].map((name) => this.stop(name))));
    return this;
  }

  get domain(): string {
    return this.config.domain;
  }

  /** @param daemon Stands in for the node's own. */
  async start(name: string, daemon?: Daemon): Promise<void> {
    const { config, stateDir } = this;
    const node = await startNode(daemon ?? (await DAEMONS[nodeNamed(config, name).role]()), { config, name, stateDir });
    this.nodes.set(name, node);
    const write = (lines: Buffer, _, done) => {
      this.records.push(...String(lines).split('\n').filter(Boolean).map(parseTraceLine));
      done();
    };
    node.tracer.attach(new Writable({ write }));
  }

  /** Starts every node that is down, and waits for every link. */
  async startAll(): Promise<this> {
    for (const { name } of this.config.nodes.toReversed()) if (!this.nodes.has(name)) await this.start(name);
    await this.ready();
    return this;
  }

  async stop(name: string): Promise<void> {
    const node = this.nodes.get(name);
    this.nodes.delete(name);
    await node?.stop();
  }

  async restart(name: string): Promise<void> {
    await this.stop(name);
    await this.start(name);
    await this.ready();
  }

  /** Waits until the links between running nodes are up. */
  ready(): Promise<void> {
    const links = () => [...this.nodes.values()].flatMap((node) => node.health().links);
    return eventually(() => expect(links().filter(({ peer, up }) => !up && this.nodes.has(peer))).toEqual([]));
  }

  async status() {
    return this.config.nodes.map((node) => ({ ...node, state: this.nodes.has(node.name) ? 'running' : 'down' }));
  }

  admin(name: string): AdminClient {
    const { address } = nodeNamed(this.config, name);
    const token = adminToken(this.stateDir);
    return new AdminClient(name, httpTransport({ address, port: this.config.adminPort, token }));
  }

  /** A node's gauge, named without `reims_`. */
  async gauge(name: string, gauge: string): Promise<number> {
    return (await this.nodes.get(name).metrics.getSingleMetric(`reims_${gauge}`).get()).values[0].value;
  }

  /** A new subscriber in the HSS: SIP Digest, or with `aka` AKA. */
  async account(options?: AccountOptions): Promise<Account> {
    const account = newAccount(this.domain, options);
    await this.subscribers.import([account.entry]);
    return account;
  }

  /** A phone that is not yet registered. */
  phone(account: Account, options?: PhoneOptions) {
    return openPhone(this.config, account, options);
  }

  /** A registered phone. */
  async registered(account: Account, options?: PhoneOptions) {
    const phone = await this.phone(account, options);
    await phone.register();
    return phone;
  }

  /** A new subscriber with a registered `phone`. */
  async user(options?: PhoneOptions, accountOptions?: AccountOptions) {
    const account = await this.account(accountOptions);
    return { ...account, phone: await this.registered(account, options) };
  }

  /** What the HSS holds. */
  stored({ impi }: Account) {
    return this.subscribers.show(impi);
  }

  async scscfOf(account: Account): Promise<string> {
    return (await this.stored(account)).scscf;
  }
}

/** A running core for one test. */
export const startCore = async (settings?: Settings) => (await new Core().prepare(settings)).startAll();

/** A core for all the tests of a file or a `describe`. Each test should make its own accounts. */
export function sharedCore(settings?: Settings): Core {
  const core = new Core();
  const { defer, run } = cleanUps();
  beforeAll(async () => void (await (await core.prepare(settings, defer)).startAll()));
  afterAll(run);
  return core;
}
