import { ownNodes } from '@reims/lab';
import type { Census, LabConfig, TimerGroup } from '@reims/runtime';
import type { Member } from './crowd.ts';
import { requestTimeoutMs } from './settings.ts';
import { ask, type Observed } from './snapshot.ts';

export interface Leak {
  readonly node: string;
  readonly kind: string;
  readonly text: string;
}

type Gauges = Readonly<Record<string, number>>;
type Kinds = Readonly<Record<string, readonly string[]>>;

/** The gauges, by what they count, that are back at rest once the calls have ended. */
const OF_CALLS = {
  dialog: ['call_dialogs', 'calls', 'unregistered_sessions'],
  'media context': ['agw_contexts', 'agw_port_pairs'],
  bearer: ['pcrf_media_rules', 'pgw_dedicated_bearers', 'mme_dedicated_bearers'],
} satisfies Kinds;

/** And those that are once the users have left. */
const OF_USERS = {
  transaction: [
    'sip_transactions',
    'epc_open_requests',
    'h248_open_requests',
    'challenges',
    'as_visits',
    'joinable_requests',
  ],
  'Diameter request': ['diameter_pending_requests', 'pgw_gx_owed', 'pending_users', 'unconfirmed_users'],
  dialog: [...OF_CALLS.dialog, 'dialogs', 'reg_subscriptions'],
  'Rx session': ['rx_sessions', 'pcrf_rx_sessions'],
  'media context': OF_CALLS['media context'],
  bearer: [...OF_CALLS.bearer, 'pcrf_rules', 'pgw_signalling_flows'],
  'PDN connection': [
    ...['pcrf_gx_sessions', 'pcrf_ip_can_sessions', 'pcrf_s9_visited_sessions', 'pcrf_s9_home_sessions'],
    ...['pgw_sessions', 'pgw_gx_sessions', 'pgw_pfcp_sessions', 'mme_sessions', 'mme_ues', 'epc_paths'],
  ],
  registration: [
    ...['registrations', 'users', 'registered_users', 'pcscf_restorations', 'stored_credentials'],
    ...['registry_users', 'cached_users', 'unrestored_registrations'],
  ],
  timer: ['wheel_timers', 'sip_timers'],
} satisfies Kinds;

/** A node need not have all of them, so one that no node has would never be missed. */
export const WATCHED_GAUGES: readonly string[] = Object.values(OF_USERS).flat();

/**
 * These come and go. What waits on the SIP stack's few is counted by `sip_timers`. The other is set by Node's HTTP
 * server, for the Date header of its answer to us.
 */
const PASSING_TIMERS = ['wakeSipTimers', 'resetCache'];
/** A census stops its node for a moment, so one that has found something stands for this long. */
const CENSUS_MS = 3000;

/** Judges what each node holds against what it held at rest. Each method takes one look. */
export class LeakWatch {
  /** Nodes that have been seen at rest since the users left. Their probes of each other would never all pause at once. */
  private readonly settled = new Set<string>();

  private readonly censuses = new Map<string, { readonly at: number; readonly leaks: Leak[] }>();

  /** Call this before there is any user. */
  static async atRest(lab: Observed): Promise<LeakWatch> {
    const timers = new Map<string, readonly TimerGroup[]>();
    for (const { name } of ownNodes(lab.config)) timers.set(name, (await ask<Census>(lab, name, '/census')).timers);
    return new LeakWatch(lab, timers);
  }

  private constructor(
    private readonly lab: Observed,
    private readonly restingTimers: ReadonlyMap<string, readonly TimerGroup[]>,
  ) {}

  /** The dialogs of calls. The network has to end these by itself, even where a phone is still holding on. */
  async ofDialogs(): Promise<Leak[]> {
    return [...(await this.gauges())].flatMap(([node, gauges]) => above(node, gauges, { dialog: OF_CALLS.dialog }));
  }

  /** With the users still there: their leaving would take along whatever their calls had left. */
  async ofCalls(members: readonly Member[]): Promise<Leak[]> {
    const all = await this.gauges();
    const attached = members.filter(({ modem }) => modem);
    const leaks = [...all].flatMap(([node, gauges]) => above(node, gauges, OF_CALLS));
    // A registration has one Rx session at most, for its signalling flow, and only if it has a PDN connection.
    for (const gauge of OF_USERS['Rx session']) {
      const holders = [...all].filter(([, gauges]) => gauges[gauge]);
      const count = holders.reduce((sum, [, gauges]) => sum + (gauges[gauge] ?? 0), 0);
      const text = `${gauge} is ${count}, with ${attached.length} attached phones`;
      if (count > attached.length)
        leaks.push({ node: holders.map(([node]) => node).join(', '), kind: 'Rx session', text });
    }
    for (const { name, modem } of attached)
      if (modem?.bearers.size)
        leaks.push({ node: name, kind: 'bearer', text: `it has ${modem.bearers.size} dedicated` });
    return leaks;
  }

  /** Once everybody has left. A node's own timers are counted once nothing else is wrong there. */
  async ofUsers(members: readonly Member[]): Promise<Leak[]> {
    const leaks: Leak[] = [];
    for (const node of this.restingTimers.keys()) {
      if (this.settled.has(node)) continue;
      const own = await this.ofNode(node);
      if (own.length === 0) own.push(...(await this.ofTimers(node)));
      if (own.length === 0) this.settled.add(node);
      leaks.push(...own);
    }
    const impis = new Set(members.map(({ impi }) => impi));
    for (const { impi, state, scscf } of await this.lab.subscribers.list())
      if (state === 'registered' && impis.has(impi))
        leaks.push({ node: 'the HSS', kind: 'registration', text: `${impi} is registered at ${scscf}` });
    return leaks;
  }

  /** By its gauges. */
  async ofNode(node: string): Promise<Leak[]> {
    const probes = lingeringProbes(this.lab.config);
    return above(node, await ask<Gauges>(this.lab, node, '/gauges'), OF_USERS, {
      sip_transactions: probes,
      sip_timers: probes,
    });
  }

  /** Function by function, so that a timer that has ended since makes no room for another. */
  async ofTimers(node: string): Promise<Leak[]> {
    const last = this.censuses.get(node);
    if (last?.leaks.length && performance.now() - last.at < CENSUS_MS) return last.leaks;
    const { timers } = await ask<Census>(this.lab, node, '/census');
    const leaks = timers.flatMap(({ callback, count, longestMs }) => {
      const atRest = this.restingTimers.get(node)?.find((each) => each.callback === callback)?.count ?? 0;
      const text = `${count} set, against ${atRest} at rest, of up to ${longestMs} ms, for ${callback}`;
      return count > atRest && !PASSING_TIMERS.includes(callback) ? [{ node, kind: 'timer', text }] : [];
    });
    this.censuses.set(node, { at: performance.now(), leaks });
    return leaks;
  }

  private async gauges(): Promise<Map<string, Gauges>> {
    const read = async (name: string) => [name, await ask<Gauges>(this.lab, name, '/gauges')] as const;
    return new Map(await Promise.all([...this.restingTimers.keys()].map(read)));
  }
}

function above(node: string, gauges: Gauges, kinds: Kinds, levels: Gauges = {}): Leak[] {
  return Object.entries(kinds).flatMap(([kind, names]) =>
    names
      .filter((name) => (gauges[name] ?? 0) > (levels[name] ?? 0))
      .map((name) => ({ node, kind, text: `${name} is ${gauges[name]}` })),
  );
}

/** Over UDP, the transaction of each probe between nodes stays for a while, so a node at rest always has some. */
function lingeringProbes(config: LabConfig): number {
  if (config.sip.coreTransport !== 'udp') return 0;
  return config.nodes.length * Math.ceil(requestTimeoutMs(config) / config.detector.idleProbeMs);
}
