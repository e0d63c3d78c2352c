import type { Lab } from '@reims/lab';
import { callAll, type Group, people, registerAll, servedBy } from './population.ts';
import type { SippCall } from './sipp.ts';

export const FAULTS = ['kill', 'restart', 'freeze'] as const;
export type Fault = (typeof FAULTS)[number];

export const CALLS_PER_SECOND = 50;

/** Provisions and registers `count` Digest users at pcscf2 and `count` AKA users at pcscf1. */
export async function populate(
  lab: Lab,
  dir: string,
  count: number,
): Promise<{ digest: Group; aka: Group; registrations: SippCall[] }> {
  const digest = { users: people('digest', 0, count), local: lab.ueAddress(0), pcscf: 'pcscf2' };
  const aka = { users: people('aka', count, count), local: lab.ueAddress(1), pcscf: 'pcscf1' };
  await lab.subscribers.import([...digest.users, ...aka.users]);
  return {
    digest,
    aka,
    registrations: [...(await registerAll(lab, dir, digest)), ...(await registerAll(lab, dir, aka))],
  };
}

/** Users of scscf2 call users of scscf1, and after `before` calls scscf1 suffers the fault. */
export async function callThroughFault(
  lab: Lab,
  dir: string,
  groups: { digest: Group; aka: Group },
  { fault, before, after }: { fault: Fault; before: number; after: number },
) {
  const callers = await servedBy(lab, groups.digest, 'scscf2');
  const callees = await servedBy(lab, groups.aka, 'scscf1');
  let struck = Number.POSITIVE_INFINITY;
  const calls = await callAll(
    lab,
    dir,
    { callers, callees, calls: before + after, rate: CALLS_PER_SECOND },
    async (caller) => {
      await caller.untilCompleted(before);
      await lab.act(fault === 'freeze' ? 'freeze' : 'kill', 'scscf1');
      struck = Date.now();
      if (fault === 'restart') await lab.start('scscf1');
    },
  );
  return { callees, struck, before: calls.slice(0, before), after: calls.filter(({ began }) => began > struck) };
}
