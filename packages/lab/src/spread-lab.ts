import { adminToken, type Health, type LabConfig, type LabNode, UserError } from '@reims/runtime';
import { AdminClient, httpTransport } from './admin-client.ts';
import { ExternalNode } from './commands/external-node.ts';
import { Partitions } from './commands/partitions.ts';
import { adminAddressOf, type NodeStatus } from './driver.ts';
import { NodeSet } from './node-set.ts';
import type { RunningLab } from './running-lab.ts';

/** Reaches nodes that were started one by one, at the addresses that the lab file gives. */
export function connectSpreadLab(config: LabConfig, stateDir: string): RunningLab {
  const token = adminToken(stateDir);
  const admin = (name: string) => new AdminClient(name, httpTransport({ ...adminAddressOf(config, name), token }));
  const externals = config.nodes.filter(({ external }) => external);
  const partitions = new Partitions(config, stateDir);
  const commanded = new NodeSet(
    new Map(externals.map((node) => [node.name, new ExternalNode({ config, node, stateDir })])),
  );

  async function statusOf({ name, role, address, external }: LabNode): Promise<NodeStatus> {
    if (external) return { name, role, address, state: 'external', pid: null };
    const patience = AbortSignal.timeout(config.supervisor.statusMs);
    const health = await admin(name)
      .call<Health>('GET', '/healthz', undefined, patience)
      .catch(() => undefined);
    const pid = health?.name === name ? health.pid : null;
    return { name, role, address, state: pid === null ? 'down' : 'running', pid };
  }

  return {
    status: () => Promise.all(config.nodes.map(statusOf)),
    admin,
    async act(action, name) {
      if (action === 'cut' || action === 'heal') return partitions.run(action, name);
      if (externals.some((node) => node.name === name)) return commanded.act(action, name);
      throw new UserError(
        `${name} was started by itself: ${action} it on its host, ${adminAddressOf(config, name).address}`,
      );
    },
  };
}
