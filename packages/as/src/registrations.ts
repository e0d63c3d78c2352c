import { canonicalIdentity, expiresOf, type PublicIdentity } from '@reims/ims';
import { ExpiryWheel } from '@reims/runtime';
import { detach, parseNameAddr, parseSipUri, type ServerTransaction } from '@reims/sip';
import type { As } from './as.ts';
import { registerWithRole } from './bypass/roles.ts';

export interface ThirdPartyRegistration {
  readonly impu: PublicIdentity;
  readonly scscf: string;
  /** In seconds. 0 ends it. */
  readonly expires: number;
}

/** The S-CSCF of each user whose registration the AS has been told of. It may be out of date (TS 23.380 4.5.2). */
export class Registrations {
  private readonly scscfs = new Map<PublicIdentity, string>();
  private readonly expiry = new ExpiryWheel<PublicIdentity>((impu) => this.delete(impu));

  get size(): number {
    return this.scscfs.size;
  }

  scscfOf(impu: PublicIdentity): string | undefined {
    return this.scscfs.get(impu);
  }

  set(impu: PublicIdentity, scscf: string, seconds: number): void {
    this.scscfs.set(impu, scscf);
    this.expiry.set(impu, Date.now() + 1000 * seconds);
  }

  /** With `scscf`, only if the user is still known there: a late word from an old S-CSCF undoes nothing. */
  delete(impu: PublicIdentity, scscf = this.scscfOf(impu)): void {
    if (this.scscfOf(impu) !== scscf) return;
    this.scscfs.delete(impu);
    this.expiry.delete(impu);
  }

  stop(): void {
    this.expiry.stop();
  }
}

/** TS 24.229 5.7.1.1: a third-party REGISTER, whose Contact is the user's S-CSCF. */
export async function acceptRegistration(as: As, transaction: ServerTransaction): Promise<void> {
  const { sip, registrations } = as;
  const { request } = transaction;
  const contact = request.first('Contact');
  const expires = contact === undefined ? undefined : expiresOf(contact, request.get('Expires'));
  if (contact === undefined || expires === undefined)
    return sip.stack.refuse(transaction, 400, 'a third-party REGISTER needs Contact and Expires');
  const impu = detach(canonicalIdentity(request.to.uri));
  const scscf = detach(parseNameAddr(contact).uri);
  // A name that no request could be sent to is refused now.
  parseSipUri(scscf);
  if (expires > 0) registrations.set(impu, scscf, expires);
  else registrations.delete(impu, scscf);
  if (!(await registerWithRole(as, transaction, { impu, scscf, expires }))) return;
  transaction.reply(200, { headers: { Contact: expires > 0 ? `<${scscf}>` : undefined, Expires: expires } });
}
