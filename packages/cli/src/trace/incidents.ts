import { setTimeout as delay } from 'node:timers/promises';
import type { NodeState, NodeStatus, RunningLab, SupervisedLab } from '@reims/lab';
import { traceTime } from '@reims/runtime';
import type { Incident } from '@reims/scenarios';

const FAULTS: Partial<Record<NodeState, Incident['action']>> = { down: 'kill', frozen: 'freeze', cut: 'cut' };
const MENDS: Partial<Record<NodeState, Incident['action']>> = { down: 'start', frozen: 'thaw', cut: 'heal' };

/** Tells of the faults that are in force, and then of each fault and mend. Returns when the lab has ended. */
export async function watchIncidents(
  lab: RunningLab | SupervisedLab,
  nodes: readonly NodeStatus[],
  { pollMs, signal, onIncident }: { pollMs: number; signal: AbortSignal; onIncident: (incident: Incident) => void },
): Promise<void> {
  const start = traceTime();
  const states = new Map<string, NodeState>();
  function note(seen: readonly NodeStatus[], time: number): void {
    for (const { name: node, state } of seen) {
      const before = states.get(node) ?? 'running';
      const action = FAULTS[state] ?? MENDS[before];
      if (state !== before && action) onIncident({ time, node, action });
      states.set(node, state);
    }
  }
  note(nodes, start);
  if ('follow' in lab) return lab.follow((event) => event.time >= start && onIncident(event), signal).catch(() => {});
  // Nobody reports what happens to containers, or to nodes that were started one by one.
  while (await delay(pollMs, true, { signal }).catch(() => false)) {
    const time = traceTime();
    note(await lab.status(), time);
  }
}
