import { ExpiryWheel } from '@reims/runtime';
import { detach } from '@reims/sip';
import type { User } from '../users/user.ts';

interface Session {
  readonly callId: string;
  readonly users: Set<User>;
}

/** The calls of unregistered users, which keep them from being idle (TR 23.820 6.2A). No other dialog is tracked. */
export class UnregisteredSessions {
  private readonly byCallId = new Map<string, Session>();
  private readonly counts = new Map<User, number>();
  private readonly expiry = new ExpiryWheel<Session>(({ callId }) => this.end(callId));

  constructor(
    private readonly settings: { readonly unregisteredIdleS: number; readonly unregisteredSessionS: number },
  ) {}

  get size(): number {
    return this.byCallId.size;
  }

  /** When the user will have been idle for long enough. During a call, that is never sooner than a whole period. */
  idleAt(user: User): number {
    const servedAt = this.counts.has(user) ? Date.now() : user.servedAt;
    return Math.max(servedAt + 1000 * this.settings.unregisteredIdleS, user.keptUntil);
  }

  begin(user: User, callId: string): void {
    const session = this.byCallId.get(callId) ?? { callId: detach(callId), users: new Set<User>() };
    if (!session.users.has(user)) this.counts.set(user, (this.counts.get(user) ?? 0) + 1);
    session.users.add(user);
    this.byCallId.set(session.callId, session);
    this.expiry.set(session, Date.now() + 1000 * this.settings.unregisteredSessionS);
  }

  end(callId: string): void {
    const session = this.byCallId.get(callId);
    if (!session) return;
    this.byCallId.delete(callId);
    this.expiry.delete(session);
    for (const user of session.users) {
      const left = (this.counts.get(user) ?? 1) - 1;
      if (left > 0) this.counts.set(user, left);
      else this.counts.delete(user);
      user.servedAt = Date.now();
    }
  }

  stop(): void {
    this.expiry.stop();
  }
}
