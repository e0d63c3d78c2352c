import { readdirSync, readFileSync } from 'node:fs';

/** `USER_HZ` is 100 on every Linux that Node runs on. */
const TICK_MS = 10;

/** The fields of /proc/PID/stat that follow the command's name, which may hold spaces. */
function statOf(pid: number | string): number[] {
  const line = readFileSync(`/proc/${pid}/stat`, 'latin1');
  return line
    .slice(line.lastIndexOf(')') + 2)
    .split(' ')
    .map(Number);
}

/** The user and system time so far of all the threads of these processes, in milliseconds. */
export function cpuMs(pids: readonly number[]): number {
  return pids.map(statOf).reduce((sum, stat) => sum + TICK_MS * (Number(stat[11]) + Number(stat[12])), 0);
}

export function residentBytes(pid: number): number {
  return 1024 * Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1]);
}

/** A process and all its descendants. */
export function processTree(root: number): number[] {
  const parents = new Map<number, number | undefined>();
  for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    try {
      parents.set(Number(pid), statOf(pid)[1]);
    } catch {
      // It has ended since the listing.
    }
  }
  const tree = [root];
  for (const member of tree) for (const [pid, parent] of parents) if (parent === member) tree.push(pid);
  return tree;
}

/** Processes under the name that a figure gives them. The first of each is the one that can be profiled. */
export type Processes = ReadonlyMap<string, readonly number[]>;

/** The CPU time that each name takes while `body` runs, in milliseconds. */
export async function cpuDuring(processes: Processes, body: () => Promise<unknown>): Promise<Map<string, number>> {
  const before = new Map([...processes].map(([name, pids]) => [name, cpuMs(pids)]));
  await body();
  return new Map([...processes].map(([name, pids]) => [name, cpuMs(pids) - Number(before.get(name))]));
}

export const total = (values: Iterable<number>): number => [...values].reduce((sum, value) => sum + value, 0);
