import { setTimeout as delay } from 'node:timers/promises';
import { type DrainState, type Role, UserError } from '@reims/runtime';
import type { Method } from './admin-client.ts';
import type { NodeStatus } from './driver.ts';
import type { RunningLab } from './running-lab.ts';

const POLL_MS = 200;
/** A node that is silent for this long has hung. */
const ANSWER_MS = 10_000;

const DRAINABLE: readonly Role[] = ['scscf', 'icscf'];

export interface DrainProgress {
  readonly users: number;
  /** Of those users, the ones that could not be moved so far, counted by cause. */
  readonly staying: Readonly<Record<string, number>>;
  /** Ends of calls whose route leads through the node. A call between two users has two. */
  readonly callLegs: number;
  readonly requests: number;
  /** P-CSCFs that cannot be asked for their calls. */
  readonly unheard: readonly string[];
  /** Stopping the node now cuts nothing. */
  readonly empty: boolean;
}

/** Empties one node of a running lab (TR 23.820 4.8). */
export class NodeDrain {
  constructor(
    private readonly lab: Pick<RunningLab, 'status' | 'admin'>,
    private readonly name: string,
  ) {}

  async begin(): Promise<void> {
    const { role, nodes } = await this.find();
    const others = nodes.filter((node) => node.role === role && node.name !== this.name && node.state === 'running');
    const states = await Promise.all(others.map(({ name }) => this.call<DrainState>(name, 'GET', '/drain')));
    if (states.every((state) => state.draining))
      throw new UserError(`${this.name} is the last ${role} in service, so no other could take over`);
    await this.call(this.name, 'PUT', '/drain');
  }

  async undo(): Promise<void> {
    await this.find();
    await this.call(this.name, 'DELETE', '/drain');
  }

  /** The node is asked first: a call that it no longer has in hand as a request is known to a P-CSCF by then. */
  async progress(): Promise<DrainProgress> {
    const { role, nodes } = await this.find();
    const {
      draining,
      users = 0,
      staying = {},
      requests,
      calls = 0,
    } = await this.call<DrainState>(this.name, 'GET', '/drain');
    if (!draining) throw new UserError(`${this.name} is back in service: the drain was undone, or the node restarted`);

    // An I-CSCF is on the route of no call, and a P-CSCF that is down has lost its own.
    const pcscfs = role === 'scscf' ? nodes.filter((node) => node.role === 'pcscf' && node.state !== 'down') : [];
    const legs = await Promise.all(pcscfs.map((pcscf) => this.legsAt(pcscf)));
    const unheard = pcscfs.filter((_, index) => legs[index] === undefined).map(({ name }) => name);
    const callLegs = legs.reduce((sum: number, count = 0) => sum + count, calls);
    return { users, staying, callLegs, requests, unheard, empty: users + callLegs + requests + unheard.length === 0 };
  }

  /** Gives the progress again and again, and last when the node is empty. */
  async *follow(): AsyncGenerator<DrainProgress> {
    for (;;) {
      const progress = await this.progress();
      yield progress;
      if (progress.empty) return;
      await delay(POLL_MS);
    }
  }

  private async legsAt({ name, state }: NodeStatus): Promise<number | undefined> {
    if (state !== 'running') return undefined;
    const reply = await this.call<{ legs: number }>(name, 'GET', `/calls/through/${this.name}`).catch(() => undefined);
    return reply?.legs;
  }

  private async find(): Promise<{ role: Role; nodes: NodeStatus[] }> {
    const { name } = this;
    const nodes = await this.lab.status();
    const node = nodes.find((each) => each.name === name);
    if (!node)
      throw new UserError(`no node is named ${name}: the lab has ${nodes.map((each) => each.name).join(', ')}`);
    if (node.role === 'pcscf')
      throw new UserError(
        `${name} cannot be drained: a UE chooses its own P-CSCF, and the core has no way to move a plain UA`,
      );
    if (!DRAINABLE.includes(node.role))
      throw new UserError(`${name} cannot be drained: only an S-CSCF or an I-CSCF can`);
    if (node.state !== 'running') throw new UserError(`${name} is ${node.state}`);
    return { role: node.role, nodes };
  }

  private call<Result>(name: string, method: Method, path: string): Promise<Result> {
    return this.lab.admin(name).call(method, path, undefined, AbortSignal.timeout(ANSWER_MS));
  }
}
