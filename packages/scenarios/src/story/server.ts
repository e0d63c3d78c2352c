import type { AdminClient } from '@reims/lab';
import { traceTime } from '@reims/runtime';
import { Miss } from '../result.ts';
import type { Journal } from './journal.ts';
import type { Phone } from './phone.ts';

export interface Routing {
  /** `icscf` leaves it to an I-CSCF to find the user's S-CSCF. */
  readonly through?: 'scscf' | 'icscf';
}

/** One of the lab's application servers, told to act for a user. Success is judged at the other phone. */
export class Server {
  constructor(
    readonly name: string,
    /** For a filter criterion. */
    readonly uri: string,
    private readonly admin: AdminClient,
    private readonly journal: Journal,
  ) {}

  /** The callee answers, gets the ACK, and hears the AS hang up. */
  async callsFor(user: Phone, callee: Phone, routing: Routing = {}): Promise<void> {
    const { journal } = this;
    const since = traceTime();
    await this.order(user, callee, { method: 'INVITE', seconds: 0, ...routing }, 200);
    const answeredAt = traceTime();
    const incoming = await callee.rings(since);
    const call = await journal.experience(`${callee.name} to get the ACK`, incoming.established);
    if (!call) throw new Miss('service', `expected ${callee.name} to take the call, but it was answered elsewhere`);
    journal.served(callee.name, answeredAt);
    await journal.experience(`${this.name} to hang up`, call.ended);
  }

  callIsRefusedFor(user: Phone, callee: Phone, status: number): Promise<void> {
    return this.order(user, callee, { method: 'INVITE', seconds: 0 }, status);
  }

  async writesFor(user: Phone, to: Phone, text: string, routing: Routing = {}): Promise<void> {
    const since = traceTime();
    await this.order(user, to, { method: 'MESSAGE', text, ...routing }, 200);
    await to.shows(text, since);
    this.journal.served(to.name, traceTime());
  }

  private async order(user: Phone, to: Phone, order: { method: string; [field: string]: unknown }, wanted: number) {
    const words = `${this.name}'s ${order.method} from ${user.name} to ${to.name} to get ${wanted}`;
    const path = `/users/${encodeURIComponent(user.impu)}/requests`;
    const sent = this.admin.call<{ status: number; reason: string }>('POST', path, { ...order, to: to.impu });
    const { status, reason } = await this.journal.experience(words, sent);
    if (status !== wanted) throw new Miss('service', `expected ${words}, but it got ${status} ${reason}`);
  }
}
