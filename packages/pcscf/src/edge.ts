import { enterTrustDomain } from '@reims/ims';
import type { SipMessage, SipRequest } from '@reims/sip';

/** Removes from a UE's message whatever only the network may say. */
export function admit(message: SipMessage): void {
  // The one internal header that a UE does send, P-Access-Network-Info, is kept.
  enterTrustDomain(message);
  message.remove('P-Preferred-Identity').remove('Path').remove('Service-Route');
}

/** A UE has no say in where its request goes: the P-CSCF writes the route from what it knows. */
export function admitRequest(request: SipRequest): void {
  admit(request);
  request.remove('Route').remove('Record-Route');
}
