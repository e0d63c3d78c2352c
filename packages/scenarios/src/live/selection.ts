import { setTimeout as delay } from 'node:timers/promises';
import { type RunningLab, Subscribers } from '@reims/lab';
import { UserError } from '@reims/runtime';
import type { Correlator, Tagged } from './correlator.ts';
import { type Directory, userKeys } from './directory.ts';
import { MAX_CALL_ID } from './sip-threads.ts';

/** With neither, everything. */
export interface Choice {
  /** Any identity of a subscriber, an IMSI or an MSISDN. */
  readonly user?: string | undefined;
  /** A Call-ID. */
  readonly call?: string | undefined;
}

export interface Selection {
  /** Whether an entry is the selection's own. */
  has(tagged: Tagged): boolean;
  readonly everything?: boolean;
  /** Those of the chosen subscriber. */
  readonly identities: readonly string[];
  /** The text by which a node under load can tell its messages. */
  readonly terms: readonly string[];
}

/** Faults, gaps and decisions about a whole node have a place in every ladder. */
export const concernsAll = ({ entry }: Tagged): boolean =>
  entry.kind !== 'message' && (entry.kind !== 'decision' || entry.user === undefined);

/** An MSISDN is often typed without its plus, and then looks like an IMSI. */
function keysOfTyped(directory: Directory, user: string): readonly string[] {
  const readings = userKeys(/^\d+$/.test(user) ? [user, `+${user}`] : [user]).map((key) => directory.aliasesOf(key));
  return readings.find((aliases) => aliases.length > 1) ?? readings.flat();
}

const termOf = (key: string) => key.replace(/^\+/, '');

/** It goes by what is known now, so make it again when that may have grown. */
export function select({ directory, sip }: Correlator, choice: Choice): Selection {
  if (choice.call !== undefined) {
    const id = choice.call.slice(0, MAX_CALL_ID);
    const users = (sip.named(id)?.users ?? []).flatMap((key) => directory.aliasesOf(key));
    return { has: ({ calls }) => calls.includes(id), identities: [], terms: [id, ...users.map(termOf)] };
  }
  if (choice.user === undefined) return { has: () => true, everything: true, identities: [], terms: [] };
  const keys = new Set(keysOfTyped(directory, choice.user));
  return {
    has: ({ users }) => users.some((key) => keys.has(key)),
    identities: [...keys],
    terms: [...keys].map(termOf),
  };
}

/** Has the HSS say which identities go with this one. It rejects if the HSS knows none, or does not answer. */
export async function learnFromHss({ directory }: Correlator, lab: RunningLab, user: string, waitMs: number) {
  const silence = delay(waitMs, undefined, { ref: false }).then(() => {
    throw new UserError('the HSS does not answer');
  });
  const { impi, impus, imsi, msisdn } = await Promise.race([new Subscribers(lab).show(user), silence]);
  directory.learn(userKeys([impi, ...impus, imsi, msisdn && `+${termOf(msisdn)}`]));
}
