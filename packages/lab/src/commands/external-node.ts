import type { NodeDriver, NodeState, NodeStatus } from '../driver.ts';
import { type CommandPlace, runCommand } from './shell.ts';

/** Somebody else's node, which the user's commands stop and start. All that is known of it is what was last done. */
export class ExternalNode implements NodeDriver {
  readonly external = true;
  private state: NodeState = 'external';

  constructor(private readonly place: CommandPlace) {}

  async status(): Promise<NodeStatus> {
    const { name, role, address } = this.place.node;
    return { name, role, address, state: this.state, pid: null };
  }

  start(): Promise<void> {
    return this.run('start', 'external');
  }

  kill(): Promise<void> {
    return this.run('stop', 'down');
  }

  freeze(): Promise<void> {
    return this.run('freeze', 'frozen');
  }

  thaw(): Promise<void> {
    return this.run('thaw', 'external');
  }

  private async run(command: 'start' | 'stop' | 'freeze' | 'thaw', state: NodeState): Promise<void> {
    await runCommand(this.place, `external.${command}`, this.place.node.external?.[command]);
    this.state = state;
  }
}
