import { UserError } from '@reims/runtime';
import type { NodeAction, NodeDriver, NodeState, NodeStatus } from './driver.ts';

export type Step = Exclude<NodeAction, 'restart'>;

/** Runs a step of a node's driver, with whatever must happen before and after it. */
export type StepRunner = (name: string, step: Step, run: () => Promise<void>) => Promise<void>;

/** The steps that each action takes from each state, or the reason why it can't. A repeated action does nothing. */
const PLANS: Record<NodeAction, Record<NodeState, Step[] | string>> = {
  kill: { starting: ['kill'], running: ['kill'], frozen: ['kill'], down: [] },
  start: { starting: [], running: [], frozen: 'thaw or restart it', down: ['start'] },
  restart: { starting: ['kill', 'start'], running: ['kill', 'start'], frozen: ['kill', 'start'], down: ['start'] },
  freeze: { starting: ['freeze'], running: ['freeze'], frozen: [], down: 'start it first' },
  // A process that was stopped from outside still counts as running.
  thaw: { starting: [], running: ['thaw'], frozen: ['thaw'], down: 'start it instead' },
};

/** Breaks and mends nodes by name, one action at a time for each node. */
export class NodeSet {
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(
    private readonly drivers: ReadonlyMap<string, NodeDriver>,
    private readonly runStep: StepRunner = (_name, _step, run) => run(),
  ) {}

  status(): Promise<NodeStatus[]> {
    return Promise.all([...this.drivers.values()].map((driver) => driver.status()));
  }

  async act(action: NodeAction, name: string): Promise<void> {
    const driver = this.drivers.get(name);
    if (!driver) throw new UserError(`no node is named ${name}: the lab has ${[...this.drivers.keys()].join(', ')}`);
    const perform = async () => {
      const { state } = await driver.status();
      const plan = PLANS[action][state];
      if (typeof plan === 'string') throw new UserError(`${name} is ${state}: ${plan}`);
      for (const step of plan) await this.runStep(name, step, () => driver[step]());
    };
    const done = (this.queues.get(name) ?? Promise.resolve()).then(perform, perform);
    this.queues.set(name, done);
    await done;
  }
}
