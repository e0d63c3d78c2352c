import type { NodeContext } from './node.ts';

/** What a node still has in hand. */
export interface DrainWork {
  readonly users?: number;
  /** Of those users, the ones that could not be moved so far, counted by cause. */
  readonly staying?: Readonly<Record<string, number>>;
  /** Requests that await their final response. */
  readonly requests: number;
  /** Calls that no P-CSCF may know of. */
  readonly calls?: number;
}

/** The body of `GET /drain`. */
export interface DrainState extends DrainWork {
  readonly draining: boolean;
}

export interface Drainable {
  work(): DrainWork;
  /** May throw a UserError, to refuse. */
  begin?(): void;
}

/** The operator's order to empty a node. It is kept in memory, so a node that restarts is back in service. */
export class Drain {
  active = false;

  constructor({ admin, log }: NodeContext, node: Drainable) {
    const state = (): DrainState => ({ draining: this.active, ...node.work() });
    const order = (active: boolean) => () => {
      if (active) node.begin?.();
      if (active !== this.active) log.info(active ? 'draining' : 'back in service');
      this.active = active;
      return state();
    };
    admin.route('GET', '/drain', state);
    admin.route('PUT', '/drain', order(true));
    admin.route('DELETE', '/drain', order(false));
  }
}
