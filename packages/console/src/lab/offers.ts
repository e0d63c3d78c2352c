import type { NodeAction, NodeState } from '@reims/lab';
import type { LabNode } from '@reims/runtime';
import type { LabAccess } from './access.ts';
import { isDrainable } from './probe.ts';
import type { NodeView } from './views.ts';

const SENSIBLE: Record<NodeState, NodeAction[]> = {
  running: ['kill', 'freeze', 'restart', 'cut'],
  external: ['kill', 'start', 'freeze', 'restart', 'cut'],
  starting: [],
  frozen: ['thaw', 'kill'],
  down: ['start'],
  cut: ['heal'],
};

/** A partition, and anything done to an external node, takes a command of the lab file. */
function isProvidedFor(action: NodeAction, { external, partition }: LabNode): boolean {
  if (action === 'cut' || action === 'heal') return partition !== undefined;
  if (!external) return true;
  const { start, stop, freeze, thaw } = external;
  return { kill: stop, start, restart: stop && start, freeze, thaw }[action] !== undefined;
}

/** What makes sense to do to a node in its state. */
export function offersFor(
  { node, state, draining }: { node: LabNode; state: NodeState; draining: boolean },
  access: LabAccess,
): NodeView['offers'] {
  const offers = SENSIBLE[state]
    .filter((action) => isProvidedFor(action, node))
    .map((action) =>
      access.can(action, node.name)
        ? { action, possible: true }
        : { action, possible: false, command: access.commandFor?.(action, node.name) },
    );
  if (state !== 'running' || !isDrainable(node.role)) return offers;
  return [...offers, { action: draining ? 'undrain' : 'drain', possible: true }];
}
