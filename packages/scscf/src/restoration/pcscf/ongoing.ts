import type { PrivateIdentity } from '@reims/ims';
import type { Binding } from '../../users/binding.ts';
import type { User, Watcher } from '../../users/user.ts';

/** What becomes of a request once the UE has been told: it fails, or waits for the new registration. */
export type Sequel = 'reject' | 'hold';

/** The P-CSCF restoration of one UE. */
export interface Restoration {
  readonly user: User;
  readonly impi: PrivateIdentity;
  /** As they were when the failure was seen. */
  readonly bindings: readonly Binding[];
  /** Their subscriptions, once they have been de-registered. */
  suspended?: readonly Watcher[];
  /** Settles when the UE has registered again, or has had the time to. */
  readonly over: Promise<void>;
}

interface Entry extends Restoration {
  /** Undefined if no mechanism reached the UE. */
  sequel?: Promise<Sequel | undefined>;
  timer?: NodeJS.Timeout;
  finish(): void;
}

/** The restorations under way, so that each UE is restored once however many requests find its P-CSCF gone. */
export class OngoingRestorations {
  private readonly byUser = new Map<User, Map<PrivateIdentity, Entry>>();

  /** @param expired The P-CSCF Restoration Ongoing Timer has run out (TS 23.380 5.4.2.1 note 1, 5.5.2 note 2). */
  constructor(
    private readonly settings: { readonly restorationOngoingMs: number },
    private readonly expired: (restoration: Restoration) => void,
  ) {}

  get size(): number {
    return [...this.byUser.values()].reduce((sum, { size }) => sum + size, 0);
  }

  has(user: User): boolean {
    return this.byUser.has(user);
  }

  find(user: User, impi: PrivateIdentity): Readonly<Pick<Entry, 'sequel' | 'over'>> | undefined {
    return this.byUser.get(user)?.get(impi);
  }

  begin(user: User, impi: PrivateIdentity, trigger: (restoration: Restoration) => Promise<Sequel | undefined>): void {
    let finish = () => {};
    const over = new Promise<void>((resolve) => {
      finish = resolve;
    });
    const entry: Entry = { user, impi, bindings: user.bindingsOf(impi), over, finish };
    this.byUser.set(user, (this.byUser.get(user) ?? new Map<PrivateIdentity, Entry>()).set(impi, entry));
    entry.sequel = trigger(entry);
    const triggered = (sequel?: Sequel) => {
      if (this.find(user, impi) !== entry) return;
      if (sequel) entry.timer = setTimeout(() => this.expired(entry), this.settings.restorationOngoingMs).unref();
      else this.end(user, impi);
    };
    entry.sequel.then(triggered, () => triggered());
  }

  isOngoing(restoration: Restoration): boolean {
    return this.byUser.get(restoration.user)?.get(restoration.impi) === restoration;
  }

  /**
   * A softphone may share the private identity of the phone that is being restored. It was de-registered with the
   * phone, and nothing has told it, so it comes back with the phone.
   */
  bystanders(user: User | undefined, impi: PrivateIdentity): Binding[] {
    const entry = user && this.byUser.get(user)?.get(impi);
    if (!entry?.suspended || entry.bindings.every(({ access }) => access === 'unstated')) return [];
    return entry.bindings
      .filter(({ access, expiresAt }) => access === 'unstated' && expiresAt > Date.now())
      .map((binding) => ({ ...binding, event: 'registered' }));
  }

  end(user: User, impi: PrivateIdentity): void {
    const entries = this.byUser.get(user);
    const entry = entries?.get(impi);
    if (!entries || !entry) return;
    clearTimeout(entry.timer);
    entries.delete(impi);
    if (entries.size === 0) this.byUser.delete(user);
    entry.finish();
  }

  stop(): void {
    for (const entries of this.byUser.values()) for (const { timer } of entries.values()) clearTimeout(timer);
    this.byUser.clear();
  }
}
