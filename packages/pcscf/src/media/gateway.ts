import { errorIn, H248_ERRORS, type H248Action, type H248Exchange, isRestart, RESTART } from '@reims/epc';
import type { LabNode, NodeContext } from '@reims/runtime';

/** The P-CSCF's association with one AGW. It is up from the AGW's ServiceChange until the AGW fails an audit. */
export class Gateway {
  /** Stands for the present association. Every context dies with the association that it was made in. */
  life: object | undefined;
  /** Requests that have waited longer than an offer would. */
  private overdue = 0;
  private auditing = false;

  constructor(
    private readonly node: NodeContext,
    private readonly exchange: H248Exchange,
    readonly peer: LabNode,
  ) {}

  get responsive(): boolean {
    return this.life !== undefined && this.overdue === 0;
  }

  async tick(): Promise<void> {
    if (!this.life) return this.exchange.notify(this.peer.address, 'request', { actions: [RESTART] });
    if (this.auditing) return;
    this.auditing = true;
    await this.request({ context: '-', commands: [{ name: 'AuditValue', termination: 'ROOT' }] });
    this.auditing = false;
  }

  serve(actions: readonly H248Action[]) {
    if (!actions.every(isRestart))
      return { actions: [], error: { code: H248_ERRORS.unknownCommand, text: 'only a restart is taken' } };
    this.changeLife({});
    return { actions: [{ context: '-' as const, commands: [{ name: 'ServiceChange', termination: 'ROOT' }] }] };
  }

  /** Gives what was done, with any error. Nothing, if the association has ended meanwhile. */
  async request(action: H248Action): Promise<H248Action | undefined> {
    const { life, node } = this;
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      this.overdue++;
    }, node.config.agw.waitMs);
    const reply = await this.exchange.request(this.peer.address, 'request', { actions: [action] });
    clearTimeout(timer);
    if (late) this.overdue--;
    if (life !== this.life) return undefined;
    if (typeof reply === 'string' || errorIn(reply)?.code === H248_ERRORS.notRegistered) {
      node.log.warn({ peer: this.peer.name }, 'an AGW has failed or restarted: its calls are no longer anchored');
      this.changeLife(undefined);
      return undefined;
    }
    const error = errorIn(reply);
    if (error) node.log.warn({ peer: this.peer.name, code: error.code }, `an AGW refused a command: ${error.text}`);
    return reply.actions[0];
  }

  changeLife(life: object | undefined): void {
    this.life = life;
    this.exchange.abandon(this.peer.address);
  }
}
