import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from 'node:crypto';
import type { SipRequest } from '@reims/sip';
import { adminToken, sharedToken } from '../admin-token.ts';
import type { NodeContext } from '../node.ts';

/** What a token is good for. One of another kind never passes, whatever it is bound to. */
export type TokenKind = 'dialog' | 'foreign' | 'path' | 'to-ue' | 'from-ue';

const SEPARATOR = '~';
/** 96 bits. */
const MAC_DIGITS = 24;

/** The S-CSCF's entry in Record-Route has this before its token, as its user part. */
export const DIALOG_ROUTE = 'dlg-';
/** The parameter with the token in a P-CSCF's entries. */
export const FLOW_PARAM = 'flow';
/** Added in Route: the node addressed stands in for the one that made the URI. */
export const STAND_IN = 'stand-in';

/**
 * Signs what one node leaves in Record-Route or Path for another, or for itself after a restart:
 * `FACT~...~EXPIRY~MAC`. The facts are readable. What a token is bound to is not in it, and must come with it.
 */
export class RouteTokens {
  private readonly key: KeyObject;

  constructor(secret: string) {
    this.key = createSecretKey(createHmac('sha256', secret).update('reims route tokens').digest());
  }

  /** Every node of a lab has one of these two, and keeps it across a restart. */
  static of({ stateDir }: NodeContext): RouteTokens {
    return new RouteTokens(sharedToken() ?? adminToken(stateDir));
  }

  /**
   * @param expiresAt Milliseconds since 1970.
   * @param facts Fit for a URI, and with no `~`.
   */
  issue(kind: TokenKind, expiresAt: number, bound: readonly string[], facts: readonly string[] = []): string {
    const body = [...facts, Math.ceil(expiresAt / 1000).toString(36)].join(SEPARATOR);
    return body + SEPARATOR + this.mac(kind, body, bound);
  }

  /** The facts of a token that is genuine, unexpired, of this kind and bound to just this. */
  read(kind: TokenKind, token: string, bound: readonly string[]): string[] | undefined {
    const end = token.lastIndexOf(SEPARATOR);
    const body = token.slice(0, end);
    const given = Buffer.from(token.slice(end + 1));
    if (end < 0 || given.length !== MAC_DIGITS) return undefined;
    if (!timingSafeEqual(given, Buffer.from(this.mac(kind, body, bound)))) return undefined;
    const facts = body.split(SEPARATOR);
    return 1000 * Number.parseInt(facts.pop() ?? '', 36) > Date.now() ? facts : undefined;
  }

  /** The user part of an S-CSCF's Record-Route. It is good in both directions of the dialogs that this request makes. */
  forDialog({ callId, fromTag = '' }: SipRequest, lifetimeS: number): string {
    return DIALOG_ROUTE + this.issue('dialog', Date.now() + 1000 * lifetimeS, [callId, fromTag]);
  }

  isForDialog(user: string | undefined, { callId, fromTag = '', toTag = '' }: SipRequest): boolean {
    const token = user?.startsWith(DIALOG_ROUTE) ? user.slice(DIALOG_ROUTE.length) : '';
    return [fromTag, toTag].some((tag) => this.read('dialog', token, [callId, tag]));
  }

  /** A key for another use, which is as lasting as this one. */
  derive(purpose: string): Buffer {
    return createHmac('sha256', this.key).update(purpose).digest();
  }

  private mac(kind: TokenKind, body: string, bound: readonly string[]): string {
    return createHmac('sha256', this.key)
      .update(JSON.stringify([kind, body, bound]))
      .digest('hex')
      .slice(0, MAC_DIGITS);
  }
}
