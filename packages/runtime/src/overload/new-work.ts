import type { SipRequest } from '@reims/sip';

/** Whether a request starts something. Any other helps to end what the core has already taken on. */
export function isNewWork(request: SipRequest): boolean {
  const { method } = request;
  if (method === 'REGISTER') return true;
  if (method === 'BYE' || method === 'CANCEL' || request.inDialog) return false;
  // A ping costs no more to answer than to refuse, and whoever sends it would take a refusal for a failure.
  return method !== 'OPTIONS' || request.has('Route') || /@|^tel:/i.test(request.uri);
}

/** RFC 5031 4.2, a dialled number, or the emergency registration of TS 24.229 7.2A.13. */
export function isEmergency(request: SipRequest, numbers: readonly string[]): boolean {
  const { method, uri } = request;
  if (method === 'REGISTER') return request.getAll('Contact').some((contact) => /;sos\b/i.test(contact));
  return (
    /^urn:service:sos(\.|$)/i.test(uri) || numbers.includes(/^(?:sips?|tel):(\d+)(?:[@;]|$)/i.exec(uri)?.[1] ?? '')
  );
}

/** To refuse the answer to a challenge would waste the challenge. */
export const answersChallenge = (request: SipRequest): boolean =>
  /\bresponse\s*=\s*"[^"]/i.test(
    request.get(request.method === 'REGISTER' ? 'Authorization' : 'Proxy-Authorization') ?? '',
  );
