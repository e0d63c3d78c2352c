import { UserError } from '@reims/runtime';
import type { Partitions } from './commands/partitions.ts';
import type { NodeAction, NodeDriver, NodeState, NodeStatus } from './driver.ts';

export type Step = Exclude<NodeAction, 'restart'>;

/** Runs a step of a node's driver, with whatever must happen before and after it. */
export type StepRunner = (name: string, step: Step, run: () => Promise<void>) => Promise<void>;

type Plans = Record<NodeAction, Step[] | string>;

const RUNNING: Plans = {
  kill: ['kill'],
  start: [],
  restart: ['kill', 'start'],
  freeze: ['freeze'],
  // A process that was stopped from outside still counts as running.
  thaw: ['thaw'],
  cut: ['cut'],
  heal: [],
};
const HEAL = 'heal it first';

/** The steps that each action takes from each state, or the reason why it can't. A repeated action does nothing. */
const PLANS: Record<NodeState, Plans> = {
  running: RUNNING,
  external: { ...RUNNING, start: ['start'] },
  starting: { ...RUNNING, thaw: [], cut: 'wait until it runs' },
  frozen: { ...RUNNING, start: 'thaw or restart it', freeze: [], cut: 'thaw it first' },
  down: {
    kill: [],
    start: ['start'],
    restart: ['start'],
    freeze: 'start it first',
    thaw: 'start it instead',
    cut: 'start it first',
    heal: [],
  },
  cut: { kill: HEAL, start: HEAL, restart: HEAL, freeze: HEAL, thaw: HEAL, cut: [], heal: ['heal'] },
};

/** Breaks and mends nodes by name, one action at a time for each node. */
export class NodeSet {
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(
    private readonly drivers: ReadonlyMap<string, NodeDriver>,
    private readonly runStep: StepRunner = (_name, _step, run) => run(),
    private readonly partitions?: Partitions,
  ) {}

  status(): Promise<NodeStatus[]> {
    return Promise.all([...this.drivers.values()].map((driver) => this.statusOf(driver)));
  }

  async act(action: NodeAction, name: string): Promise<void> {
    const driver = this.drivers.get(name);
    if (!driver) throw new UserError(`no node is named ${name}: the lab has ${[...this.drivers.keys()].join(', ')}`);
    const perform = async () => {
      const { state } = await this.statusOf(driver);
      const plan = PLANS[driver.external && state !== 'cut' ? 'external' : state][action];
      if (typeof plan === 'string') throw new UserError(`${name} is ${state}: ${plan}`);
      for (const step of plan) await this.runStep(name, step, () => this.take(step, name, driver));
    };
    const done = (this.queues.get(name) ?? Promise.resolve()).then(perform, perform);
    this.queues.set(name, done);
    await done;
  }

  private async statusOf(driver: NodeDriver): Promise<NodeStatus> {
    const status = await driver.status();
    return this.partitions?.cutOff.has(status.name) ? { ...status, state: 'cut' } : status;
  }

  private take(step: Step, name: string, driver: NodeDriver): Promise<void> {
    if (step !== 'cut' && step !== 'heal') return driver[step]();
    if (!this.partitions) throw new UserError(`this lab has no commands that ${step} a node`);
    return this.partitions.run(step, name);
  }
}
