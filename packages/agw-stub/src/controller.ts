import { randomInt } from 'node:crypto';
import { H248_ERRORS, type H248Action, type H248Error, type H248Exchange, isRestart, RESTART, Turns } from '@reims/epc';
import type { LabNode, NodeContext } from '@reims/runtime';
import type { Contexts } from './contexts.ts';

const NOT_REGISTERED = { code: H248_ERRORS.notRegistered, text: 'no ServiceChange has been answered' };

/** One P-CSCF. To each, the AGW is a gateway of its own (H.248.1 11.1), which registers with it. */
export class Controller {
  /** The ServiceChange that awaits its reply. It is repeated for as long as that takes. */
  private registration: number | undefined = newId();
  /** Counted in ticks, so that a stall of our own blames nobody. */
  private silentTicks = 0;
  private readonly turns = new Turns();

  constructor(
    private readonly node: NodeContext,
    private readonly exchange: H248Exchange,
    readonly peer: LabNode,
    readonly contexts: Contexts,
  ) {}

  get registered(): boolean {
    return this.registration === undefined;
  }

  tick(): void {
    if (this.registered && ++this.silentTicks > this.node.config.agw.missedHeartbeats) this.startOver('is silent');
    this.register();
  }

  replied(transaction: number): void {
    if (transaction !== this.registration) return;
    this.registration = undefined;
    this.silentTicks = 0;
  }

  async serve(actions: readonly H248Action[]): Promise<{ actions: H248Action[]; error?: H248Error }> {
    this.silentTicks = 0;
    const restart = actions.some(isRestart);
    if (restart && this.registered) this.startOver('has restarted');
    if (!this.registered) {
      setImmediate(() => this.register());
      const acknowledged = { context: '-' as const, commands: [{ name: 'ServiceChange', termination: 'ROOT' }] };
      return restart ? { actions: [acknowledged] } : { actions: [], error: NOT_REGISTERED };
    }
    return this.turns.take(async () => {
      const done: H248Action[] = [];
      for (const action of actions) if (!done.at(-1)?.error) done.push(await this.contexts.perform(action));
      return { actions: done };
    });
  }

  release(): Promise<void> {
    return this.turns.take(() => this.contexts.releaseAll());
  }

  private startOver(reason: string): void {
    const { peer, contexts } = this;
    this.node.log.warn({ peer: peer.name, contexts: contexts.size }, `a P-CSCF ${reason}: its contexts are released`);
    this.registration = newId();
    void this.release();
  }

  private register(): void {
    if (!this.registered) this.exchange.notify(this.peer.address, 'request', { actions: [RESTART] }, this.registration);
  }
}

const newId = () => randomInt(1, 2 ** 31);
