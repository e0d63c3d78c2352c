import type { SipResponse } from '../message/response.ts';

/** These tell the caller how to try again, so they come first within 4xx. */
const INSTRUCTIVE = [401, 407, 415, 420, 484];

function rank({ status }: SipResponse): number {
  if (status < 300) return 0;
  if (status >= 600) return 1;
  const silent = status === 408 || status === 503;
  return Math.floor(status / 100) * 10 + (INSTRUCTIVE.includes(status) ? 0 : silent ? 2 : 1);
}

/** RFC 3261 16.7 steps 6 and 7, for a set of final responses that is not empty. */
export function bestResponse(responses: readonly SipResponse[]): SipResponse {
  const best = responses.reduce((a, b) => (rank(b) < rank(a) ? b : a));
  const challenges = ({ status }: SipResponse) => status === 401 || status === 407;
  if (!challenges(best)) return best;
  for (const other of responses) {
    if (other !== best && challenges(other)) best.copyFrom(other, ['WWW-Authenticate', 'Proxy-Authenticate']);
  }
  return best;
}
