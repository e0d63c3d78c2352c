import type { NodeAction } from '@reims/lab';
import { type LabConfig, UserError } from '@reims/runtime';
import { Random } from './random.ts';

export const FAULT_KINDS = ['kill', 'freeze', 'restart'] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

export interface Fault {
  /** Since the traffic began, leaving out the time that nodes take to start. */
  readonly atMs: number;
  readonly kind: FaultKind;
  readonly node: string;
  /** Until it is started or thawed. Zero for a restart. */
  readonly forMs: number;
}

export interface SchedulePlan {
  readonly seed: number;
  /** The nodes to draw from. */
  readonly nodes: readonly string[];
  readonly kinds: readonly FaultKind[];
  /** No fault begins after this, unless `faults` is given. */
  readonly durationMs: number;
  readonly faults?: number | undefined;
  /** The mean time from one fault to the next. */
  readonly intervalMs: number;
  readonly longestOutageMs: number;
  /** The most nodes that are broken at a time. */
  readonly atOnce: number;
}

/** Some outages are too short for any peer to notice, since those take other paths than the long ones. */
const SHORTEST_OUTAGE_MS = 200;
/** A fault that has waited for its turn leaves the node before it this long to come back into service. */
const BREATH_MS = 500;

/** The nodes that these names and roles mean, or with none every node that reims itself runs. */
export function faultTargets({ nodes }: LabConfig, wanted: readonly string[] = []): string[] {
  const own = nodes.filter(({ external }) => !external);
  const unknown = wanted.find((word) => !own.some(({ name, role }) => word === name || word === role));
  if (unknown !== undefined) {
    const names = own.map(({ name }) => name).join(', ');
    throw new UserError(`--nodes: expected the name or role of one of ${names}, got "${unknown}"`);
  }
  const isWanted = (...words: string[]) => wanted.length === 0 || words.some((word) => wanted.includes(word));
  return own.filter(({ name, role }) => isWanted(name, role)).map(({ name }) => name);
}

/** It is drawn whole before anything runs, so no timing can change it. A longer plan begins with the shorter one. */
export function scheduleOf(plan: SchedulePlan): Fault[] {
  const random = new Random(plan.seed, 'faults');
  const nodes = plan.nodes.toSorted();
  const kinds = FAULT_KINDS.filter((kind) => plan.kinds.includes(kind));
  const freeAt = (fault: Fault) => fault.atMs + fault.forMs + BREATH_MS;
  const schedule: Fault[] = [];
  let broken: Fault[] = [];
  for (let atMs = 0; schedule.length < (plan.faults ?? Number.POSITIVE_INFINITY); ) {
    atMs += random.between(plan.intervalMs / 2, 1.5 * plan.intervalMs);
    if (broken.length >= Math.min(plan.atOnce, nodes.length)) atMs = Math.max(atMs, Math.min(...broken.map(freeAt)));
    if (plan.faults === undefined && atMs > plan.durationMs) break;
    broken = broken.filter((fault) => freeAt(fault) > atMs);
    const node = random.pick(nodes.filter((name) => !broken.some((fault) => fault.node === name)));
    const kind = random.pick(kinds);
    if (!node || !kind) break;
    const forMs = random.between(Math.min(SHORTEST_OUTAGE_MS, plan.longestOutageMs), plan.longestOutageMs);
    const fault = { atMs, kind, node, forMs: kind === 'restart' ? 0 : forMs };
    schedule.push(fault);
    broken.push(fault);
  }
  return schedule;
}

export interface Move {
  readonly atMs: number;
  readonly action: NodeAction;
  readonly fault: Fault;
  readonly mends: boolean;
}

/** What is done to the lab, in order. */
export function movesOf(schedule: readonly Fault[]): Move[] {
  return schedule
    .flatMap((fault): Move[] => {
      const frozen = fault.kind === 'freeze';
      return [
        { atMs: fault.atMs, action: frozen ? 'freeze' : 'kill', fault, mends: false },
        { atMs: fault.atMs + fault.forMs, action: frozen ? 'thaw' : 'start', fault, mends: true },
      ];
    })
    .sort((a, b) => a.atMs - b.atMs);
}
