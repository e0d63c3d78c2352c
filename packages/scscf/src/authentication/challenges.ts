import type { PrivateIdentity, PublicIdentity } from '@reims/ims';
import { ExpiryWheel } from '@reims/runtime';
import { BusyMap } from '@reims/sip';
import type { DigestSecret } from '../users/binding.ts';

export interface Challenge {
  readonly nonce: string;
  readonly purpose: 'registration' | 'request';
  readonly impu: PublicIdentity;
  /** As the HSS names it. */
  readonly impi: PrivateIdentity;
  readonly scheme: string;
  /** SIP Digest. */
  readonly secret?: DigestSecret;
  /** AKA: the expected RES, as octets. */
  readonly xres?: string;
}

/** The challenges that await an answer. Each can be answered once, so no response can be replayed. */
export class Challenges {
  private readonly byNonce = new BusyMap<string, Challenge>();
  private readonly openFor = new BusyMap<PrivateIdentity, number>();
  private readonly expiry: ExpiryWheel<Challenge>;

  constructor(
    private readonly settings: { readonly challengeS: number; readonly maxChallenges: number },
    onTimeout: (challenge: Challenge) => void,
  ) {
    this.expiry = new ExpiryWheel((challenge) => {
      this.take(challenge.nonce);
      onTimeout(challenge);
    });
  }

  get size(): number {
    return this.byNonce.size;
  }

  get full(): boolean {
    return this.size >= this.settings.maxChallenges;
  }

  isOpenFor(impi: PrivateIdentity): boolean {
    return this.openFor.has(impi);
  }

  add(challenge: Challenge): void {
    this.take(challenge.nonce);
    this.byNonce.set(challenge.nonce, challenge);
    this.openFor.set(challenge.impi, (this.openFor.get(challenge.impi) ?? 0) + 1);
    this.expiry.set(challenge, Date.now() + 1000 * this.settings.challengeS);
  }

  take(nonce: string | undefined): Challenge | undefined {
    const challenge = this.byNonce.get(nonce ?? '');
    if (!challenge) return undefined;
    this.byNonce.delete(challenge.nonce);
    this.expiry.delete(challenge);
    const left = (this.openFor.get(challenge.impi) ?? 1) - 1;
    if (left > 0) this.openFor.set(challenge.impi, left);
    else this.openFor.delete(challenge.impi);
    return challenge;
  }

  stop(): void {
    this.expiry.stop();
  }
}
