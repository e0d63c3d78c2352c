import { Milenage } from '@reims/ims';
import { answerChallenge, type DigestParams, formatDigest, toOctets } from '@reims/sip';
import type { Secret } from './options.ts';

/** Gives the credentials for a request. Each use counts the nonce up. */
export type Credentials = (method: string, uri: string) => string;

/** Answers challenges, with a password or as a USIM. */
export class Authenticator {
  private readonly secret: string | Milenage;
  private highestSqn = 0;

  constructor(
    private readonly impi: string,
    secret: Secret,
  ) {
    this.secret = 'password' in secret ? toOctets(secret.password) : new Milenage(secret);
    if (!('password' in secret)) this.highestSqn = secret.sqn ?? 0;
  }

  /** TS 24.229 5.1.1.2.2 and 5.1.1.2.3: the first REGISTER names the private identity and proves nothing. */
  unchallenged(realm: string): Credentials {
    return (_, uri) => this.withoutResponse(realm, '', uri);
  }

  answer(challenge: DigestParams): Credentials {
    if (typeof this.secret === 'string') return this.signing(challenge, this.secret);
    const nonce = challenge.get('nonce') ?? '';
    const bytes = Buffer.from(nonce, 'base64');
    const verdict = this.secret.answer(bytes.subarray(0, 16), bytes.subarray(16, 32), this.highestSqn);
    switch (verdict.outcome) {
      case 'accepted':
        this.highestSqn = verdict.sqn;
        return this.signing(challenge, verdict.res.toString('latin1'));
      case 'sync-failure':
        // RFC 3310 3.4: the password is empty.
        return this.signing(challenge, '', verdict.auts.toString('base64'));
      case 'mac-failure':
        // TS 24.229 5.1.1.5.3: the network is not genuine, so it gets neither a response nor AUTS.
        return (_, uri) => this.withoutResponse(challenge.get('realm') ?? '', nonce, uri);
    }
  }

  private signing(challenge: DigestParams, password: string, auts?: string): Credentials {
    let count = 0;
    return (method, uri) => {
      const params = answerChallenge(challenge, { username: this.impi, password, method, uri, count: ++count });
      return formatDigest('credentials', [...params, ['auts', auts]]);
    };
  }

  private withoutResponse(realm: string, nonce: string, uri: string): string {
    return formatDigest('credentials', Object.entries({ username: this.impi, realm, nonce, uri, response: '' }));
  }
}
