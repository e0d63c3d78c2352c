import { canonicalIdentity, expiresOf, type PublicIdentity } from '@reims/ims';
import { ExpiryWheel } from '@reims/runtime';
import { detach, parseNameAddr, parseSipUri, type ServerTransaction } from '@reims/sip';
import type { As } from './as.ts';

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
export function acceptRegistration({ sip, registrations }: As, transaction: ServerTransaction): void {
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
  transaction.reply(200, { headers: { Contact: expires > 0 ? `<${scscf}>` : undefined, Expires: expires } });
}
