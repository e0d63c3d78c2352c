import { hash } from 'node:crypto';
import { type AccessClass, type ContactEvent, isEmergencyContact, type PrivateIdentity } from '@reims/ims';
import { detach, formatParams, type NameAddr, parseParams, parseSeconds, sameUri, unquote } from '@reims/sip';

/** A Contact of a REGISTER. */
export interface Contact {
  readonly uri: string;
  /** Its header parameters but `expires`, each with its semicolon. */
  readonly params: string;
  /** The URN of `+sip.instance`. */
  readonly instance: string | undefined;
  /** RFC 5626. It counts only beside an instance. */
  readonly regId: number | undefined;
  /** An emergency registration (TS 24.229 7.2A.13). */
  readonly sos: boolean;
  readonly q: number;
}

/** The hash of a SIP Digest password, which depends on the name that the UA gives. */
export interface DigestSecret {
  readonly username: string;
  readonly ha1: string;
}

/** One registered contact. A REGISTER replaces it with a new object. */
export interface Binding {
  readonly impi: PrivateIdentity;
  readonly contact: Contact;
  readonly path: readonly string[];
  readonly scheme: string | undefined;
  readonly callId: string;
  /** Of the first REGISTER with this Call-ID. */
  readonly initialCseq: number;
  readonly cseq: number;
  /** The lifetime granted, in seconds. */
  readonly granted: number;
  expiresAt: number;
  event: ContactEvent;
  /** Not backed up, so unknown for a binding that came from the HSS. */
  readonly access?: AccessClass;
  secret?: DigestSecret | undefined;
  /** It came from the HSS, and its UE is yet to be asked to register again. */
  restored?: boolean;
}

/** Parameters that are the registrar's to give. */
const GRANTED = ['expires', 'pub-gruu', 'temp-gruu'];

export function contactOf({ uri, params: given }: NameAddr): Contact {
  const params = new Map([...given].filter(([name]) => !GRANTED.includes(name)));
  const written = params.get('+sip.instance');
  const instance = written ? detach(unquote(written).replace(/^<|>$/g, '')) : undefined;
  const q = Number(params.get('q') || 1);
  return {
    uri: detach(uri),
    params: detach(formatParams(params)),
    instance,
    regId: instance === undefined ? undefined : parseSeconds(params.get('reg-id')),
    sos: isEmergencyContact(uri),
    q: q >= 0 && q <= 1 ? q : 1,
  };
}

export const formatContact = ({ uri, params }: Contact, expires: number): string =>
  `<${uri}>${params};expires=${expires}`;

export const paramsOf = ({ params }: Contact): Map<string, string> => parseParams(params.slice(1));

/** Whether one contact takes the place of another (RFC 3261 10.3; RFC 5626 6). */
export function sameContact(a: Contact, b: Contact): boolean {
  if (a.sos !== b.sos || a.regId !== b.regId) return false;
  return a.instance !== undefined && b.instance !== undefined ? a.instance === b.instance : sameUri(a.uri, b.uri);
}

export const secondsLeft = ({ expiresAt }: { expiresAt: number }): number =>
  Math.max(Math.ceil((expiresAt - Date.now()) / 1000), 0);

export const shortHash = (...parts: unknown[]): string => hash('sha256', parts.join(' ')).slice(0, 12);

/**
 * Names a binding in its Service-Route. It is made of what is backed up, so it survives a restoration, and it changes
 * when an S-CSCF starts afresh, which tells the UE and the P-CSCF to subscribe again.
 */
export const bindingId = ({ impi, contact, callId, initialCseq }: Binding): string =>
  shortHash(impi, contact.uri, contact.regId, callId, initialCseq);
