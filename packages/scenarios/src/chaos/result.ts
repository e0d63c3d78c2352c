import type { Verdict } from '../result.ts';
import type { Allowance } from './agreement.ts';
import type { Losses } from './losses.ts';
import type { Fault } from './schedule.ts';

export const CHECKS = {
  'agreement-after-faults': 'The HSS and the CSCFs agree after the faults',
  service: 'Every user is served again',
  'agreement-after-service': 'The HSS and the CSCFs agree once everybody is served',
  'call-leaks': 'No call has left a dialog, an Rx session, a media context or a bearer',
  'leaks-at-rest': 'With the users gone, no transaction, request, session or timer is left',
  crashes: 'No node has crashed or logged an error',
} as const;

export interface CheckResult {
  readonly id: keyof typeof CHECKS;
  readonly title: string;
  readonly passed: boolean;
  readonly durationMs: number;
  readonly problems: readonly string[];
  /** For a check of agreement: how many users had each allowed difference. */
  readonly allowed?: Partial<Record<Allowance, number>> | undefined;
}

/** What `--json` prints, and `result.json` holds. */
export interface ChaosResult {
  readonly seed: number;
  readonly profile: string;
  readonly verdict: Verdict;
  /** Why it could not run. */
  readonly error?: string | undefined;
  readonly startedAt: string;
  readonly durationMs: number;
  /** Those that struck. `struckMs` and `mendedMs` are the real times since the traffic began. */
  readonly faults: readonly (Fault & { struckMs: number; mendedMs: number | null; losses: Losses })[];
  /** Of what had ended before the first fault. */
  readonly before: Losses;
  /** Of all the faults. */
  readonly losses: Losses;
  readonly checks: readonly CheckResult[];
}
