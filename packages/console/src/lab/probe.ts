import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { type AdminEndpoint, httpTransport } from '@reims/lab';
import type { DrainState, Health, Role } from '@reims/runtime';

/** A node's `/metrics`: each series, named with its labels as that page writes them. */
export type Metrics = ReadonlyMap<string, number>;

export interface Sighting {
  readonly health: Health;
  readonly metrics: Metrics;
  readonly drain: DrainState | undefined;
}

export const isDrainable = (role: Role): boolean => role === 'scscf' || role === 'icscf';

export function parseMetrics(page: string): Metrics {
  return new Map([...page.matchAll(/^(\w.*) (\S+)$/gm)].map(([, series = '', value]) => [series, Number(value)]));
}

/** Asks a node how it is. Gives nothing if it does not answer in time. */
export async function probe(to: AdminEndpoint, role: Role, patienceMs: number): Promise<Sighting | undefined> {
  const signal = AbortSignal.timeout(patienceMs);
  const get = (path: string) => httpTransport(to)({ method: 'GET', path, signal });
  try {
    const [health, metrics, drain] = await Promise.all([
      get('/healthz'),
      get('/metrics'),
      isDrainable(role) ? get('/drain') : undefined,
    ]);
    if (health.status !== 200) return undefined;
    return {
      health: JSON.parse(health.body),
      metrics: parseMetrics(metrics.body),
      drain: drain?.status === 200 ? JSON.parse(drain.body) : undefined,
    };
  } catch {
    return undefined;
  }
}

/** Whether a process of this machine is stopped by a signal. Only Linux tells. */
export function isStopped(pid: number): boolean | undefined {
  try {
    return /\) [Tt] [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return undefined;
  }
}

/**
 * An idle connection to a node. The kernel keeps it up for a frozen process and ends it with a dead one, so it tells
 * the two apart, and shows the moment of a death at no cost.
 */
export class Tripwire {
  private held: Promise<boolean> | undefined;

  constructor(
    private readonly to: AdminEndpoint,
    private readonly patienceMs: number,
    private readonly onBreak: () => void,
  ) {}

  /** Whether the node's port is open. */
  holds(): Promise<boolean> {
    this.held ??= new Promise((resolve) => {
      let connected = false;
      const socket = connect({ host: this.to.address, port: this.to.port, timeout: this.patienceMs, keepAlive: true });
      socket.unref().resume();
      socket.on('error', () => {}).once('timeout', () => socket.destroy());
      socket.once('connect', () => {
        connected = true;
        socket.setTimeout(0);
        resolve(true);
      });
      socket.once('close', () => {
        this.held = undefined;
        resolve(false);
        if (connected) this.onBreak();
      });
    });
    return this.held;
  }
}
