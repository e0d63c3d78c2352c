import { type Logger, pino } from 'pino';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { AdminServer } from './admin.ts';
import { adminToken, sharedToken } from './admin-token.ts';
import { takeCensus } from './census.ts';
import type { LabNode } from './config/nodes.ts';
import { configOfNode, nodeNamed } from './config/resolve.ts';
import type { LabConfig } from './config/schema.ts';
import { withoutSecrets } from './config/secrets.ts';
import { explainBindError } from './errors.ts';
import { wheelTimerCount } from './expiry-wheel.ts';
import type { RequestCounts } from './overload/backlog.ts';
import { type Decision, Tracer } from './trace.ts';
import { readTraceQuery } from './trace-filter.ts';

export interface Link {
  readonly peer: string;
  readonly protocol: string;
  readonly up: boolean;
  /** When an external peer was last heard. Over UDP a link may stay up all through the peer's restart. */
  readonly heardAt?: number;
}

/** The body of `GET /healthz`. */
export interface Health {
  readonly name: string;
  readonly role: string;
  readonly pid: number;
  /** Every link is up. */
  readonly ready: boolean;
  readonly links: readonly Link[];
}

export interface NodeOptions {
  readonly config: LabConfig;
  readonly name: string;
  readonly stateDir: string;
}

/** Wires up one network function, and returns once it listens. It must not wait for any peer. */
export type Daemon = (node: NodeContext) => Promise<void>;

/** What every daemon is given: its settings, log, metrics, trace and admin API. */
export class NodeContext {
  readonly config: LabConfig;
  readonly self: LabNode;
  readonly stateDir: string;
  readonly log: Logger;
  readonly metrics = new Registry();
  readonly tracer: Tracer;
  readonly admin: AdminServer;
  /** For overload control. A node that speaks Diameter replaces it. */
  diameterRequests = (): readonly RequestCounts[] => [];
  private readonly decisions: Counter<'clause'>;
  private readonly linkSources: (() => Link[])[] = [];
  private readonly gauges = new Map<string, () => number>();
  private readonly stoppers: (() => unknown)[] = [];

  constructor({ config, name, stateDir }: NodeOptions) {
    this.self = nodeNamed(config, name);
    this.config = configOfNode(config, this.self);
    this.stateDir = stateDir;
    this.log = pino({ level: this.config.logLevel, base: { node: name } });
    const addresses = new Set(config.nodes.flatMap((node) => (node.external ? [] : node.address)));
    this.tracer = new Tracer(name, (address) => addresses.has(address));
    const tokens = [adminToken(stateDir), sharedToken() ?? []].flat();
    this.admin = new AdminServer(tokens, this.log, [this.self.name, this.self.fqdn]);
    this.decisions = this.counter('restoration_decisions_total', 'Restoration decisions taken', ['clause']);
    this.gauge('trace_dropped_records', 'Trace records lost to a slow reader', () => this.tracer.dropped);
    this.gauge('links_down', 'Peers out of reach', () => this.health().links.filter((link) => !link.up).length);
    this.gauge('resident_memory_bytes', 'Resident memory', () => process.memoryUsage.rss());
    this.gauge('heap_used_bytes', 'Heap in use, garbage included', () => process.memoryUsage().heapUsed);
    this.gauge('wheel_timers', 'Long timers, which share wheels', wheelTimerCount);
    this.gauge('cpu_seconds', 'CPU time used', () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6);
    this.serveCommonRoutes();
  }

  /** Records a restoration decision in the trace, the log and the metrics. */
  decide(decision: Decision): void {
    this.tracer.decision(decision);
    this.decisions.inc({ clause: decision.clause });
    this.log.info({ clause: decision.clause, user: decision.user }, decision.text);
  }

  counter<Label extends string>(name: string, help: string, labelNames: Label[] = []): Counter<Label> {
    return new Counter({ name: `reims_${name}`, help, labelNames, registers: [this.metrics] });
  }

  histogram(name: string, help: string, buckets: number[]): Histogram {
    return new Histogram({ name: `reims_${name}`, help, buckets, registers: [this.metrics] });
  }

  /** A figure that is read when `/metrics` is, so that keeping it costs nothing. */
  gauge(name: string, help: string, read: () => number): void {
    this.gauges.set(name, read);
    new Gauge({
      name: `reims_${name}`,
      help,
      registers: [this.metrics],
      collect() {
        this.set(read());
      },
    });
  }

  reportLinks(source: () => Link[]): void {
    this.linkSources.push(source);
  }

  /** Steps run in the reverse order of their registration. */
  onStop(step: () => unknown): void {
    this.stoppers.push(step);
  }

  health(): Health {
    const links = this.linkSources.flatMap((source) => source());
    const { name, role } = this.self;
    return { name, role, pid: process.pid, ready: links.every((link) => link.up), links };
  }

  async stop(): Promise<void> {
    for (const step of this.stoppers.splice(0).reverse()) {
      try {
        await step();
      } catch (error) {
        this.log.error({ err: error }, 'a step of the shutdown failed');
      }
    }
    this.tracer.flush();
    await this.admin.close();
  }

  private serveCommonRoutes(): void {
    this.admin.route('GET', '/healthz', () => this.health(), { open: true });
    this.admin.route(
      'GET',
      '/metrics',
      async ({ response }) => {
        const text = await this.metrics.metrics();
        response.writeHead(200, { 'content-type': this.metrics.contentType }).end(text);
      },
      { open: true },
    );
    this.admin.route('GET', '/gauges', () =>
      Object.fromEntries([...this.gauges].map(([name, read]) => [name, read()])),
    );
    this.admin.route('GET', '/census', takeCensus);
    this.admin.route('GET', '/config', () => withoutSecrets(this.config.document));
    this.admin.route('GET', '/trace', ({ query, response }) => {
      const { budget, ...focus } = readTraceQuery(query);
      const allowance = budget === undefined ? undefined : { ...this.config.trace, budget, focus };
      response.writeHead(200, { 'content-type': 'application/x-ndjson' }).flushHeaders();
      this.tracer.attach(response, query.get('reader') ?? undefined, allowance);
    });
    this.admin.route('PUT', '/trace/:reader/focus', ({ params, query }) =>
      this.tracer.refocus(params.reader ?? '', readTraceQuery(query)),
    );
    this.admin.route('POST', '/trace/:reader/sync', ({ params }) => this.tracer.sync(params.reader ?? ''));
  }
}

/** Starts a daemon in this process. `/healthz` answers only once the daemon listens. */
export async function startNode(daemon: Daemon, options: NodeOptions): Promise<NodeContext> {
  const node = new NodeContext(options);
  try {
    await daemon(node);
    await node.admin.listen(node.self.address, node.config.adminPort);
  } catch (error) {
    await node.stop();
    throw explainBindError(error);
  }
  node.log.info({ address: node.self.address }, `${node.self.role} listening`);
  return node;
}
