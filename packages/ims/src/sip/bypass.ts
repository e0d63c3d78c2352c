import { parseParams, quote, type SipMessage, unquote } from '@reims/sip';

/** TR 29.866 names no encoding, so all in this file is an extension of ours. The header stays in the trust domain. */
export const BYPASS_HEADER = 'Reims-Bypass';

/** As the user part of an AS's URI, each of these selects one of its roles. */
export const AS_ROLES = { registry: 'registry', mmtel: 'mmtel', ipSmGw: 'ip-sm-gw' } as const;

/** What an S-CSCF holds of a user, best first. `doubtful`: after a pause, in which the user may have moved. */
export const HOLDINGS = ['registered', 'unregistered', 'doubtful'] as const;

/** A mark that a request carries with a URI. */
export type RequestMark =
  /** From a P-CSCF: the URI is the S-CSCF of the user. */
  | 'serving'
  /** No HSS was asked about the user with this identity. */
  | 'unverified'
  /** An OPTIONS that asks an S-CSCF about the user with this identity. */
  | 'query';

/** `unknown`: the request was not acted on, and may go another way. `redirected`: the 305 is the registry's, not a UE's. */
export type ResponseMark = 'unknown' | 'redirected' | (typeof HOLDINGS)[number];

export function markRequest<Message extends SipMessage>(request: Message, mark: RequestMark, uri: string): Message {
  return request.remove(BYPASS_HEADER).append(BYPASS_HEADER, `${mark};uri=${quote(uri)}`);
}

/** The URI of a mark, if the request has that mark. */
export function markedUri(request: SipMessage, mark: RequestMark): string | undefined {
  const value = request.get(BYPASS_HEADER);
  const params = value === undefined ? undefined : parseParams(value);
  return params?.has(mark) ? unquote(params.get('uri') ?? '') : undefined;
}

export const responseMark = (mark: ResponseMark) => ({ [BYPASS_HEADER]: mark });

export const isMarked = (response: SipMessage, mark: ResponseMark): boolean => response.get(BYPASS_HEADER) === mark;
