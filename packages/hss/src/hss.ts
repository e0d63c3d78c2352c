import { type AnswerInit, type Command, DiameterError, type DiameterNode, type RequestOf } from '@reims/diameter';
import { CLR, IDR, type ImportResult, PNR, PPR, RTR } from '@reims/ims';
import { messageOf, type NodeContext } from '@reims/runtime';
import { type Provisioning, partition } from './admin/partition.ts';
import { provision } from './admin/provision.ts';
import type { Member } from './admin/regroup.ts';
import type { Change, Operation, Policy, Push } from './operation.ts';
import { type Copy, once } from './restoration/duplicates.ts';
import { notifyChanges, watchedData } from './sh/push-notification.ts';
import { type ReplaceOptions, type Store, StoreUnavailable } from './store/store.ts';
import type { Subscription } from './subscription.ts';

/** An import may change thousands of registered users at once. */
const PUSHES_AT_ONCE = 64;

export interface Outcome<T> {
  readonly value: T;
  /** Settles once each request that the change gave rise to has been answered or has failed. Never rejects. */
  readonly delivery: Promise<Delivery>;
}

export interface Delivery {
  /** RTRs, and those of them that were answered with success. */
  readonly sent: number;
  readonly confirmed: number;
}

const NOTHING_SENT = Promise.resolve({ sent: 0, confirmed: 0 });

/** Runs each procedure as one transaction, and only then lets out what it has to say to others. */
export class Hss {
  private readonly pushed;

  constructor(
    readonly node: NodeContext,
    readonly store: Store,
    readonly diameter: DiameterNode,
    private readonly policy: Policy,
  ) {
    this.pushed = node.counter('hss_pushes_total', 'RTRs, PPRs, PNRs, CLRs and IDRs sent', ['command', 'result']);
  }

  /** Serves a command. An outage of the database is answered with TOO_BUSY, on which a client tries another HSS. */
  handle<C extends Command>(command: C, serve: (request: RequestOf<C>, copy: Copy) => Promise<AnswerInit<C>>): void {
    this.diameter.handle(command, (request, { header }) =>
      serve(request, { header, request: request as RequestOf<C> & Copy['request'] }).catch((error) => {
        throw error instanceof StoreUnavailable ? new DiameterError('TOO_BUSY', 'the database is unavailable') : error;
      }),
    );
  }

  /**
   * Undefined if no subscription has the key.
   * @param copy The request that the procedure serves, which is then applied once, whatever instances it reaches.
   */
  async run<T>(key: string, procedure: (operation: Operation) => T, copy?: Copy): Promise<Outcome<T> | undefined> {
    const done = await this.store.update(key, (subscription) => {
      const operation = this.newOperation(subscription);
      const apply = () => {
        const watched = watchedData(operation, [subscription]);
        const value = procedure(operation);
        notifyChanges(operation, watched, [subscription]);
        return value;
      };
      const { duplicateWindowMs } = this.node.config.diameter;
      const value = copy && this.policy.sharedDatabase ? once(operation, copy, duplicateWindowMs, apply) : apply();
      return { value, operation };
    });
    return done && { value: done.value, delivery: this.publish(done.operation) };
  }

  /** Like `run`, for a procedure that changes nothing and has nothing to say to others. */
  async consult<T>(key: string, procedure: (operation: Operation) => T): Promise<T | undefined> {
    const subscription = await this.store.read(key);
    return subscription && procedure(this.newOperation(subscription));
  }

  async provision(members: readonly Member[], options?: ReplaceOptions): Promise<Outcome<ImportResult>> {
    return this.rebuild(await partition(this.store, members), options);
  }

  /** @param name A private identity, or a PSI, that has this key. */
  remove(key: string, name: string): Promise<Outcome<unknown>> {
    return this.rebuild([{ keys: [key], members: [], removed: name }]);
  }

  private async rebuild(parts: readonly Provisioning[], options?: ReplaceOptions): Promise<Outcome<ImportResult>> {
    const results = await this.store.replace(
      parts.map(({ keys, members, removed }) => ({
        keys,
        rebuild: (found) => {
          const change = this.newChange();
          return { ...provision(change, found, members, removed), ...change };
        },
      })),
      options,
    );
    const total = (count: keyof ImportResult) => results.reduce((sum, result) => sum + result[count], 0);
    const delivery = this.publish({
      pushes: results.flatMap(({ pushes }) => pushes),
      decisions: results.flatMap(({ decisions }) => decisions),
    });
    return { value: { added: total('added'), updated: total('updated') }, delivery };
  }

  private newChange(): Change {
    return { policy: this.policy, now: Date.now(), pushes: [], decisions: [] };
  }

  private newOperation(subscription: Subscription): Operation {
    return Object.assign(this.newChange(), { subscription });
  }

  private publish({ decisions, pushes }: Pick<Change, 'decisions' | 'pushes'>): Promise<Delivery> {
    for (const decision of decisions) this.node.decide(decision);
    return pushes.length === 0 ? NOTHING_SENT : this.deliver(pushes);
  }

  private async deliver(pushes: readonly Push[]): Promise<Delivery> {
    const delivery = { sent: 0, confirmed: 0 };
    const queue = pushes.values();
    const work = async () => {
      for (const push of queue) {
        const result = await this.send(push);
        if (!('rtr' in push)) continue;
        delivery.sent++;
        if (result === 'SUCCESS') delivery.confirmed++;
      }
    };
    await Promise.all(Array.from({ length: Math.min(pushes.length, PUSHES_AT_ONCE) }, work));
    return delivery;
  }

  /** Best effort: an S-CSCF that was out of reach must not trust its data in any case (TS 23.380 4.3.2). */
  private async send(push: Push): Promise<string> {
    const command = Object.keys(push)
      .find((field) => field !== 'to')
      ?.toUpperCase();
    let result = 'no answer';
    try {
      ({ result } = await this.request(push));
    } catch (error) {
      const expected = 'rtr' in push && push.rtr.reason.code === 'NEW_SERVER_ASSIGNED';
      this.node.log[expected ? 'debug' : 'warn'](
        { peer: push.to.host },
        `${command} not delivered: ${messageOf(error)}`,
      );
    }
    this.pushed.inc({ command, result });
    return result;
  }

  private request(push: Push): Promise<{ result: string }> {
    const to = { destinationHost: push.to.host, destinationRealm: push.to.realm };
    if ('rtr' in push) return this.diameter.request(RTR, { ...push.rtr, ...to });
    if ('ppr' in push) return this.diameter.request(PPR, { ...push.ppr, ...to });
    if ('clr' in push) return this.diameter.request(CLR, { ...push.clr, ...to });
    if ('idr' in push) return this.diameter.request(IDR, { ...push.idr, ...to });
    return this.diameter.request(PNR, { ...push.pnr, ...to });
  }
}
