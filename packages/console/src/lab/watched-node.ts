import { setMaxListeners } from 'node:events';
import type { AdminEndpoint, LabEvent, NodeState } from '@reims/lab';
import { type LabConfig, type LabNode, traceTime } from '@reims/runtime';
import type { Fault, Faults } from './faults.ts';
import { isStopped, probe, type Sighting, Tripwire } from './probe.ts';

interface WatchOptions {
  readonly node: LabNode;
  readonly settings: LabConfig['console'];
  /** An external node has none. */
  readonly endpoint: AdminEndpoint | undefined;
  /** A supervisor on this machine reports its deaths and starts. */
  readonly supervised: boolean;
  readonly faults: Faults;
  readonly onChange: () => void;
}

const STEPS: Record<LabEvent['action'], { state: NodeState; kind: Fault['kind'] }> = {
  kill: { state: 'down', kind: 'killed' },
  exit: { state: 'down', kind: 'killed' },
  start: { state: 'running', kind: 'started' },
  freeze: { state: 'frozen', kind: 'frozen' },
  thaw: { state: 'running', kind: 'thawed' },
  cut: { state: 'cut', kind: 'cut' },
  heal: { state: 'running', kind: 'healed' },
};

/** The state of one node, from what is reported of it and from what it answers. Each change is a fault. */
export class WatchedNode {
  state: NodeState;
  /** Its last answer. It outlasts the node, so that its links can still be drawn. */
  sighting: Sighting | undefined;
  draining = false;
  /** While the console itself acts on the node, the outcome of that says more than a probe. */
  acting = 0;
  private spell = new AbortController();
  private changes = 0;
  private looking: Promise<void> | undefined;
  private readonly tripwire: Tripwire | undefined;

  constructor(private readonly options: WatchOptions) {
    const { endpoint, supervised, settings } = options;
    this.state = endpoint ? 'starting' : 'external';
    if (endpoint && !supervised) this.tripwire = new Tripwire(endpoint, settings.silentMs, () => void this.onBreak());
  }

  get node(): LabNode {
    return this.options.node;
  }

  /** Aborts at its next change of state. */
  get unchanged(): AbortSignal {
    setMaxListeners(0, this.spell.signal);
    return this.spell.signal;
  }

  report({ action, time, cause }: Omit<LabEvent, 'node'>): void {
    const { kind, state: reached } = STEPS[action];
    const state = reached === 'running' && this.node.external ? 'external' : reached;
    if (state === this.state && !this.node.external) return;
    if (state === 'down') this.draining = false;
    this.state = state;
    this.spell.abort();
    this.spell = new AbortController();
    this.changes++;
    this.options.faults.add({ time, node: this.node.name, kind, cause });
    this.options.onChange();
  }

  reportDrain(draining: boolean, time: number): void {
    if (draining === this.draining) return;
    this.draining = draining;
    this.changes++;
    this.options.faults.add({ time, node: this.node.name, kind: draining ? 'drained' : 'undrained' });
  }

  /** One look at a time, so that they don't pile up before a frozen node. */
  look(): Promise<void> {
    this.looking ??= this.examine().finally(() => {
      this.looking = undefined;
    });
    return this.looking;
  }

  private async examine(): Promise<void> {
    const { endpoint, supervised, settings, onChange } = this.options;
    if (!endpoint || this.state === 'cut' || (supervised && this.state === 'down')) return;
    const { changes } = this;
    const time = traceTime();
    const stopped = supervised && this.sighting ? isStopped(this.sighting.health.pid) : undefined;
    const open = (await this.tripwire?.holds()) ?? true;
    const sighting = open && !stopped ? await probe(endpoint, this.node.role, settings.silentMs) : undefined;
    if (changes !== this.changes || this.acting > 0) return;

    // How the console first finds a node is no fault.
    const unknown = !this.sighting && changes === 0;
    if (sighting) {
      this.sighting = sighting;
      if (unknown) this.state = 'running';
      else this.report({ action: this.state === 'frozen' ? 'thaw' : 'start', time: traceTime() });
      if (sighting.drain) this.reportDrain(sighting.drain.draining, time);
      return onChange();
    }
    if (unknown) {
      if (!supervised) this.state = open ? 'frozen' : 'down';
      return onChange();
    }
    if (!open) return this.report({ action: 'exit', time });
    // A node that failed at once is on its way out, and one that the kernel shows as running is only slow.
    // A wait that was much too long says that the console itself was held up.
    const silent = Math.abs((traceTime() - time) / settings.silentMs - 1) < 0.2;
    if ((stopped ?? silent) && this.state === 'running') this.report({ action: 'freeze', time });
  }

  /** A node also ends an idle connection by itself, and then takes another. */
  private async onBreak(): Promise<void> {
    const { changes } = this;
    const time = traceTime();
    if (await this.tripwire?.holds()) return;
    if (changes === this.changes && this.acting === 0) this.report({ action: 'exit', time });
  }
}
