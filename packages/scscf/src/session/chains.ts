import type { SessionCase } from '@reims/ims';
import { ExpiryWheel } from '@reims/runtime';
import { randomId } from '@reims/sip';
import type { Identity, User } from '../users/user.ts';

/** How far a request has come through a user's filter criteria. */
export interface Chain {
  readonly user: User;
  readonly identity: Identity;
  readonly sessionCase: SessionCase;
  /** The index of the next criterion to check. */
  readonly next: number;
}

export interface Visit {
  /** The original dialog identifier (TS 24.229 5.4.3.4). */
  readonly token: string;
  readonly chain: Chain;
  /** The Request-URI that the AS was given. */
  readonly target: string;
  /** The AS has sent the request back. */
  returned: boolean;
}

/** The requests that are at an AS, so that each is taken up again where it left off. */
export class Chains {
  private readonly visits = new Map<string, Visit>();
  private readonly expiry = new ExpiryWheel<Visit>((visit) => this.close(visit));

  constructor(private readonly settings: { readonly asReturnS: number }) {}

  get size(): number {
    return this.visits.size;
  }

  open(chain: Chain, target: string): Visit {
    const visit = { token: randomId(), chain, target, returned: false };
    this.visits.set(visit.token, visit);
    return visit;
  }

  resume(token: string): Visit | undefined {
    const visit = this.visits.get(token);
    if (visit) visit.returned = true;
    return visit;
  }

  /** A B2BUA may answer a request first and send its own afterwards. */
  closeSoon(visit: Visit): void {
    this.expiry.set(visit, Date.now() + 1000 * this.settings.asReturnS);
  }

  close({ token }: Visit): void {
    this.visits.delete(token);
  }

  stop(): void {
    this.expiry.stop();
  }
}
