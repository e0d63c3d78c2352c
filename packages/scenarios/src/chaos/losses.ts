import type { CallRecord } from './calls.ts';
import type { RegistrationRecord } from './traffic.ts';

export interface Tally {
  of: number;
  lost: number;
}

export interface Losses {
  /** By what they were doing when the fault struck. */
  readonly calls: Record<'established' | 'ringing' | 'after', Tally>;
  readonly registrations: Record<'initial' | 'refresh' | 'deregistration', Tally>;
  /** Registrations that phones held, and lost. */
  registrationsEnded: number;
  /** How often each thing went wrong. */
  readonly causes: Record<string, number>;
}

/** When a fault was really there, by `performance.now()`. */
export interface Outage {
  readonly struckAt: number;
  mendedAt?: number;
}

const tally = (): Tally => ({ of: 0, lost: 0 });

const noLosses = (): Losses => ({
  calls: { established: tally(), ringing: tally(), after: tally() },
  registrations: { initial: tally(), refresh: tally(), deregistration: tally() },
  registrationsEnded: 0,
  causes: {},
});

/**
 * Counts each call and each REGISTER once: under the first fault that struck while it lasted, or else under the last
 * before it. One that began during an outage and got nowhere belongs to that outage, however long it took to fail.
 */
export function lossesOf(
  outages: readonly Outage[],
  calls: readonly CallRecord[],
  registrations: readonly RegistrationRecord[],
): { before: Losses; byFault: Losses[]; total: Losses } {
  const [before, total] = [noLosses(), noLosses()];
  const byFault = outages.map(noLosses);

  function place(
    { begunAt, endedAt = Number.POSITIVE_INFINITY }: CallRecord | RegistrationRecord,
    progressed: boolean,
  ) {
    const last = outages.findLastIndex(({ struckAt }) => struckAt <= begunAt);
    const next = outages[last + 1];
    const stuck = !progressed && begunAt < (outages[last]?.mendedAt ?? (last < 0 ? 0 : Number.POSITIVE_INFINITY));
    const struck = next && next.struckAt <= endedAt && !stuck ? next : undefined;
    const losses = byFault[struck ? last + 1 : last];
    return { struck, sheets: losses ? [losses, total] : [before] };
  }

  function count(losses: Losses, counted: Tally | undefined, failure: string | undefined): void {
    if (counted) counted.of++;
    if (failure === undefined) return;
    if (counted) counted.lost++;
    else losses.registrationsEnded++;
    const cause = failure.replace(/\buser\d+\b/g, 'the phone');
    losses.causes[cause] = (losses.causes[cause] ?? 0) + 1;
  }

  for (const call of calls) {
    const { struck, sheets } = place(call, call.rangAt !== undefined);
    const wasUp = struck && call.establishedAt !== undefined && call.establishedAt <= struck.struckAt;
    const kind = wasUp ? 'established' : struck ? 'ringing' : 'after';
    for (const losses of sheets) count(losses, losses.calls[kind], call.failure);
  }
  for (const record of registrations) {
    const { kind, failure } = record;
    for (const losses of place(record, false).sheets)
      count(losses, kind === 'ended' ? undefined : losses.registrations[kind], failure);
  }
  return { before, byFault, total };
}
