/** `error`: the lab could not be set up, or the scenario itself broke, so nothing was judged. */
export type Verdict = 'passed' | 'failed' | 'error';

export interface StepResult {
  readonly title: string;
  readonly clause?: string;
  readonly passed: boolean;
  readonly durationMs: number;
  /** Messages that could not be looked for, because they pass between two external nodes. */
  readonly unseen?: readonly string[];
}

/** From a fault to the next registration, call or message that succeeded. */
export interface Outage {
  readonly node: string;
  /** Null when none did. */
  readonly durationMs: number | null;
}

/** The content of `result.json`. */
export interface ScenarioResult {
  readonly id: string;
  readonly title: string;
  readonly clause: string;
  readonly verdict: Verdict;
  /** False under `--no-restoration`. */
  readonly restoration: boolean;
  /** The user's own nodes that took part, if any did. */
  readonly external?: readonly string[];
  /** True under `--partition`. */
  readonly partition?: boolean;
  readonly startedAt: string;
  readonly durationMs: number;
  readonly outages: readonly Outage[];
  readonly steps: readonly StepResult[];
  readonly failure?: {
    /** `service`: a phone was not served as it should be. `wire`: the messages differ. `lab`: anything else. */
    readonly kind: 'service' | 'wire' | 'lab';
    readonly step?: string;
    readonly clause?: string;
    readonly reason: string;
    /** What the external nodes received and sent in the missed step. */
    readonly seen?: readonly string[];
  };
}

/** Something that the scenario expected did not happen. */
export class Miss extends Error {
  override readonly name = 'Miss';

  constructor(
    readonly kind: NonNullable<ScenarioResult['failure']>['kind'],
    reason: string,
  ) {
    super(reason);
  }
}

/** The longest outage, or null when the scenario failed with the service still out. */
export function outageOf({ verdict, outages }: ScenarioResult): number | null | undefined {
  if (verdict !== 'passed' && outages.at(-1)?.durationMs === null) return null;
  const ended = outages.flatMap(({ durationMs }) => durationMs ?? []);
  return ended.length > 0 ? Math.max(...ended) : undefined;
}

/** Why it failed, with what the external nodes did. */
export function reasonText({ failure, external = [] }: ScenarioResult): string {
  if (!failure?.seen) return failure?.reason ?? '';
  const seen = failure.seen.length > 0 ? failure.seen : ['nothing'];
  return [failure.reason, `to and from ${external.join(', ')} in this step:`, ...seen.map((line) => `  ${line}`)].join(
    '\n',
  );
}

export function failureText(result: ScenarioResult): string {
  const { failure } = result;
  if (!failure?.step) return reasonText(result);
  return `${failure.step}${failure.clause ? ` (${failure.clause})` : ''}: ${reasonText(result)}`;
}
