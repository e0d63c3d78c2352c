import type { Outcome } from '@reims/sip';
import type { LabConfig } from './config/schema.ts';

/** What came of sending a request to one application server. */
export interface AsTry {
  readonly outcome: Outcome;
  /** The server itself failed, and did not merely pass on a failure from further along. */
  readonly failed: boolean;
}

/** What sets off default handling (TS 24.229 5.4.3.2): no response, 408 or 5xx, before any sign of progress. */
export function isServerFailure({ response: { status }, progressed }: Outcome): boolean {
  return !progressed && (status === 408 || (status >= 500 && status < 600));
}

/** How many further servers may be tried for one request (TR 23.820 6.5). */
export const reselectionsOf = ({ restoration, as }: LabConfig): number =>
  restoration.asFailover ? as.maxReselections : 0;
