import {
  AS_ROLES,
  type DataReference,
  type PublicIdentity,
  type ShClient,
  type ShData,
  unlessUnavailable,
} from '@reims/ims';
import { ExpiryWheel, type NodeContext } from '@reims/runtime';
import type { ThirdPartyRegistration } from '../registrations.ts';
import { ShRefusal } from '../sh-refusal.ts';

/** What each role reads when a user registers. */
const READS = {
  [AS_ROLES.mmtel]: 'IMSPublicIdentity',
  [AS_ROLES.ipSmGw]: 'MSISDN',
} as const satisfies Record<string, DataReference>;

export type DataRole = keyof typeof READS;
export const DATA_ROLES = Object.keys(READS) as DataRole[];

interface Copy {
  readonly impu: PublicIdentity;
  readonly data: ShData;
  /** The end of the Sh subscription, and 0 once a change may have gone unreported. */
  watchedUntil: number;
}

/** TR 29.866 6.2.1.3: the user data of the MMTel or the IP-SM-GW role. With solution 2 it outlasts the registration. */
export class RoleData {
  private readonly copies = new Map<PublicIdentity, Copy>();
  private readonly expiry = new ExpiryWheel<Copy>(({ impu }) => this.delete(impu));

  constructor(
    private readonly node: NodeContext,
    private readonly sh: ShClient,
    private readonly role: DataRole,
  ) {}

  get(impu: PublicIdentity): ShData | undefined {
    return this.copies.get(impu)?.data;
  }

  /**
   * Gives false if the data is needed and the HSS is unavailable.
   * @throws ShRefusal
   */
  async registered({ impu, expires }: ThirdPartyRegistration): Promise<boolean> {
    const { storedData, keptS } = this.node.config.bypass;
    const end = Date.now() + 1000 * expires;
    const keptMs = storedData ? 1000 * keptS : 0;
    let copy = this.copies.get(impu);
    if (expires > 0 && (!copy || copy.watchedUntil < end)) {
      // Twice as long as needed, so that not every refresh has to renew it.
      copy = (await this.read(impu, end + 1000 * expires + keptMs)) ?? (storedData ? this.copies.get(impu) : undefined);
      if (!copy) return false;
    }
    if (copy && expires + keptMs > 0) this.expiry.set(copy, end + keptMs);
    else this.delete(impu);
    return true;
  }

  /** The user's identities have changed, or the user is gone. The next registration reads them anew. */
  delete(impu: PublicIdentity): void {
    const copy = this.copies.get(impu);
    if (copy) this.expiry.delete(copy);
    this.copies.delete(impu);
  }

  distrust(): void {
    for (const copy of this.copies.values()) copy.watchedUntil = 0;
  }

  stop(): void {
    this.expiry.stop();
  }

  /** The MSISDN can't be subscribed to (TS 29.328 table 7.6.1), so both roles watch the public identities. */
  private async read(impu: PublicIdentity, until: number): Promise<Copy | undefined> {
    const [subscription, answer] = await Promise.all([
      unlessUnavailable(this.sh.subscribe({ impu, reference: 'IMSPublicIdentity', expiry: new Date(until) })),
      unlessUnavailable(this.sh.pull({ impu, reference: READS[this.role] })),
    ]);
    if (!subscription || !answer) return undefined;
    this.delete(impu);
    for (const { result } of [answer, subscription]) if (result !== 'SUCCESS') throw new ShRefusal(result);
    const copy = { impu, data: answer.data, watchedUntil: subscription.expiry?.getTime() ?? until };
    this.copies.set(impu, copy);
    return copy;
  }
}
