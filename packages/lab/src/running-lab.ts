import type { AdminClient } from './admin-client.ts';
import type { NodeAction, NodeStatus } from './driver.ts';

/** What can be done to any lab: one of this process, one of `reims up`, or the Compose lab. */
export interface RunningLab {
  status(): Promise<NodeStatus[]>;
  act(action: NodeAction, name: string): Promise<void>;
  admin(name: string): AdminClient;
}
