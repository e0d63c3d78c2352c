import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import type { Processes } from './cpu.ts';

const PRELOAD = fileURLToPath(new URL('probe-preload.cjs', import.meta.url));

/** The environment in which a Node process, and each that it starts, can be probed through `dir`. */
export const probedEnv = (dir: string): NodeJS.ProcessEnv => ({
  ...process.env,
  NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --require ${JSON.stringify(PRELOAD)}`,
  REIMS_PROBE_DIR: dir,
});

function ask(dir: string, pid: number | undefined, question: 'heap' | 'start' | 'stop'): Promise<string> {
  const socket = connect(join(dir, `probe-${pid}`));
  socket.write(question);
  return text(socket);
}

/** Collects the garbage of a process, and gives the bytes that are then left in its heap and its buffers. */
export const liveBytes = async (dir: string, pid: number): Promise<number> => Number(await ask(dir, pid, 'heap'));

/** Starts V8's profiler in each process. What it returns stops them, and writes `NAME.cpuprofile` into `out`. */
export async function startProfiles(dir: string, processes: Processes, out: string): Promise<() => Promise<void>> {
  mkdirSync(out, { recursive: true });
  await Promise.all([...processes.values()].map(([pid]) => ask(dir, pid, 'start')));
  return async () => {
    for (const [name, [pid]] of processes) writeFileSync(join(out, `${name}.cpuprofile`), await ask(dir, pid, 'stop'));
  };
}
