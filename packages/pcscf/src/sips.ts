import type { SipRequest } from '@reims/sip';

/** RFC 5630 3.3: a `sips:` address of record names the same user as the `sip:` one, which is what the core knows. */
export const withoutSips = (uri: string): string => uri.replace(/^sips:/i, 'sip:');

/** Whether the sender asked for TLS all the way. The Request-URI loses that in the core, and To keeps it. */
export const asksForTls = (request: SipRequest): boolean => /^sips:/i.test(request.to.uri);
