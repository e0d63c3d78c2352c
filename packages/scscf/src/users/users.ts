import type { PrivateIdentity, PublicIdentity } from '@reims/ims';
import type { User } from './user.ts';

/** Every user that this S-CSCF holds, by each of their identities. */
export class Users {
  private readonly byImpu = new Map<PublicIdentity, User>();
  private readonly byImpi = new Map<PrivateIdentity, User[]>();
  private readonly indexed = new Map<User, { identities: User['identities']; impis: PrivateIdentity[] }>();

  get size(): number {
    return this.indexed.size;
  }

  get registered(): number {
    let count = 0;
    for (const user of this.indexed.keys()) if (user.registered) count++;
    return count;
  }

  /** Whatever is held, even if it can no longer be trusted. Procedures use `trustedUser`. */
  get(impu: PublicIdentity): User | undefined {
    return this.byImpu.get(impu);
  }

  ofPrivate(impi: PrivateIdentity): readonly User[] {
    return this.byImpi.get(impi) ?? [];
  }

  /** Those unchanged for longest come first. */
  all(): Iterable<User> {
    return this.indexed.keys();
  }

  /** The private identities that the user was last indexed under. */
  impisOf(user: User): readonly PrivateIdentity[] {
    return this.indexed.get(user)?.impis ?? [];
  }

  holds(user: User): boolean {
    return this.indexed.has(user);
  }

  /** Adds a user, or takes note of changed identities. */
  index(user: User): void {
    this.delete(user);
    const impis = [...new Set([user.impi, ...user.bindings.map(({ impi }) => impi), ...user.kept.keys()])];
    this.indexed.set(user, { identities: user.identities, impis });
    for (const { uri } of user.identities) this.byImpu.set(uri, user);
    for (const impi of impis) this.byImpi.set(impi, this.ofPrivate(impi).concat(user));
  }

  delete(user: User): void {
    const { identities = [], impis = [] } = this.indexed.get(user) ?? {};
    this.indexed.delete(user);
    for (const { uri } of identities) if (this.byImpu.get(uri) === user) this.byImpu.delete(uri);
    for (const impi of impis) {
      const others = this.ofPrivate(impi).filter((each) => each !== user);
      if (others.length > 0) this.byImpi.set(impi, others);
      else this.byImpi.delete(impi);
    }
  }
}
