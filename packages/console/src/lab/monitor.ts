import { setTimeout as delay } from 'node:timers/promises';
import { AdminClient, type AdminEndpoint, httpTransport, type NodeAction, NodeDrain } from '@reims/lab';
import { HttpError, type LabConfig, traceTime, UserError } from '@reims/runtime';
import type { Audience } from '../audience.ts';
import { Feed } from '../feed.ts';
import type { LabAccess } from './access.ts';
import type { Faults } from './faults.ts';
import { offersFor } from './offers.ts';
import type { Metrics } from './probe.ts';
import type { Action, LabView, NodeView } from './views.ts';
import { WatchedNode } from './watched-node.ts';

interface MonitorOptions {
  readonly config: LabConfig;
  readonly access: LabAccess;
  readonly audience: Audience;
  readonly faults: Faults;
  readonly endpointOf: (node: string) => AdminEndpoint;
  readonly closing: AbortSignal;
}

const FIGURES =
  /^reims_(resident_memory_bytes|registrations|call_dialogs|registered_users|calls|pcrf_gx_sessions|pgw_sessions|mme_ues|agw_contexts)$/;

/** Keeps the state of every node, and breaks and mends them. */
export class Monitor {
  /** The view has changed. */
  readonly changes = new Feed<void>();
  /** After each round of looks: the metrics of the nodes that run. */
  readonly rounds = new Feed<ReadonlyMap<string, Metrics>>();
  private readonly nodes: ReadonlyMap<string, WatchedNode>;
  private readonly drains = new Map<string, NodeView['drain']>();
  private lastRound: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private pendingChange: NodeJS.Timeout | undefined;

  constructor(private readonly options: MonitorOptions) {
    const { config, access, faults, endpointOf } = options;
    const shared = { settings: config.console, supervised: !!access.follow, faults, onChange: () => this.changed() };
    const watch = (node: LabConfig['nodes'][number]) =>
      new WatchedNode({ ...shared, node, endpoint: node.external ? undefined : endpointOf(node.name) });
    this.nodes = new Map(config.nodes.map((node) => [node.name, watch(node)]));
  }

  /** Returns when the lab's supervisor has ended, which for other labs is never. */
  async start(): Promise<void> {
    const { access, audience, closing } = this.options;
    audience.changes.listen((present) => present && this.round(), closing);
    closing.addEventListener('abort', () => clearTimeout(this.timer));
    this.round();
    if (!access.follow) return new Promise(() => {});
    await access.follow((event) => this.nodes.get(event.node)?.report(event), closing).catch(() => {});
  }

  /** Waits for the looks that are under way, as the first ones after an idle time are. */
  fresh(): Promise<void> {
    return this.lastRound;
  }

  view(): LabView {
    const { config, access } = this.options;
    const { domain, subnet, profile } = config;
    return { kind: access.kind, domain, subnet, profile, nodes: [...this.nodes.values()].map((n) => this.viewOf(n)) };
  }

  async act(action: Action, name: string): Promise<void> {
    const watched = this.named(name);
    await this.fresh();
    const time = traceTime();
    if (action === 'drain' || action === 'undrain') {
      await (action === 'drain' ? this.drainOf(name).begin() : this.drainOf(name).undo());
      watched.reportDrain(action === 'drain', time);
    } else {
      await this.actOnProcess(action, watched, time);
    }
    this.round();
    await this.fresh();
  }

  /** A question to a node that freezes is given up, or a page would wait for the thaw. An order still takes effect then. */
  admin(name: string): AdminClient {
    const transport = httpTransport(this.options.endpointOf(name));
    return new AdminClient(name, (call) =>
      transport({ ...call, signal: call.signal ?? (call.method === 'GET' ? this.named(name).unchanged : undefined) }),
    );
  }

  private named(name: string): WatchedNode {
    const watched = this.nodes.get(name);
    if (!watched) throw new UserError(`no node is named ${name}: the lab has ${[...this.nodes.keys()].join(', ')}`);
    return watched;
  }

  private async actOnProcess(action: NodeAction, watched: WatchedNode, time: number): Promise<void> {
    const { access } = this.options;
    const { name, address } = watched.node;
    if (!access.can(action, name)) {
      const command = access.commandFor?.(action, name);
      const advice = command ? `type "${command}"` : `do it on its host, ${address}`;
      throw new HttpError(409, `this console cannot ${action} ${name}: ${advice}`);
    }
    watched.acting++;
    try {
      await access.act(action, name);
    } finally {
      watched.acting--;
    }
    if (access.follow) return;
    for (const step of action === 'restart' ? (['kill', 'start'] as const) : [action])
      watched.report({ action: step, time });
  }

  private drainOf(name: string): NodeDrain {
    return new NodeDrain({ status: async () => this.view().nodes, admin: (node) => this.admin(node) }, name);
  }

  private round(): void {
    const { config, audience, closing } = this.options;
    const { pollMs, idlePollMs } = config.console;
    clearTimeout(this.timer);
    if (closing.aborted) return;
    this.timer = setTimeout(() => this.round(), audience.present ? pollMs : idlePollMs);
    const nodes = [...this.nodes.values()];
    const looks = nodes.map((node) => {
      const look = node.look().then(() => this.followDrain(node));
      return node.state === 'frozen' || node.state === 'down' ? undefined : look;
    });
    // A node that has just fallen silent must not hold up the others.
    this.lastRound = Promise.race([Promise.all(looks), delay(pollMs, undefined, { ref: false })]).then(() => {
      const heard = nodes.flatMap(({ node, state, sighting }) =>
        state === 'running' && sighting ? [[node.name, sighting.metrics] as const] : [],
      );
      this.rounds.emit(new Map(heard));
    });
  }

  private async followDrain({ node: { name }, draining, state }: WatchedNode): Promise<void> {
    if (!draining) return void this.drains.delete(name);
    if (state !== 'running') return;
    const progress = await this.drainOf(name)
      .progress()
      .catch(() => undefined);
    if (!progress) return;
    const { users, callLegs, requests, empty } = progress;
    this.drains.set(name, { users, callLegs, requests, empty });
    this.changed();
  }

  private viewOf({ node, state, sighting, draining }: WatchedNode): NodeView {
    const { name, role, address, external } = node;
    const alive = state === 'down' ? undefined : sighting;
    return {
      name,
      role,
      address,
      external: external !== undefined,
      state,
      pid: alive?.health.pid ?? null,
      drain: draining ? this.drains.get(name) : undefined,
      links: sighting?.health.links.map(({ peer, protocol, up }) => ({ peer, protocol, up })) ?? [],
      figures: Object.fromEntries([...(alive?.metrics ?? [])].filter(([series]) => FIGURES.test(series))),
      offers: offersFor({ node, state, draining }, this.options.access),
    };
  }

  /** The answers of one round come close together, and make one change. */
  private changed(): void {
    this.pendingChange ??= setTimeout(() => {
      this.pendingChange = undefined;
      this.changes.emit();
    }, this.options.config.console.pollMs / 20);
  }
}
