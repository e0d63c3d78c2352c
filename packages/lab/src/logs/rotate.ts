import { closeSync, ftruncateSync, openSync, readSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { type LabConfig, messageOf } from '@reims/runtime';
import { logFile, olderLogFile } from '../state-dir.ts';

/** Keeps each node's log near `supervisor.maxLogBytes`, until the function that it returns is called. */
export function boundLogs(stateDir: string, { nodes, supervisor }: LabConfig): () => void {
  const failed = new Set<string>();
  const timer = setInterval(() => {
    for (const { name } of nodes) {
      try {
        const size = statSync(logFile(stateDir, name), { throwIfNoEntry: false })?.size ?? 0;
        if (size > supervisor.maxLogBytes) rotateLog(stateDir, name);
      } catch (error) {
        if (!failed.has(name)) console.error(`reims: cannot rotate the log of ${name}: ${messageOf(error)}`);
        failed.add(name);
      }
    }
  }, supervisor.logCheckMs).unref();
  return () => clearInterval(timer);
}

/** The writers hold the file open for appending, and some are the user's own programs. So it is copied and emptied. */
export function rotateLog(stateDir: string, node: string): void {
  const older = olderLogFile(stateDir, node);
  const chunk = Buffer.allocUnsafe(1 << 20);
  const from = openSync(logFile(stateDir, node), 'r+');
  let to: number | undefined;
  try {
    const copy = openSync(`${older}.new`, 'w');
    to = copy;
    const drain = () => {
      for (let read = readSync(from, chunk); read > 0; read = readSync(from, chunk))
        writeFileSync(copy, chunk.subarray(0, read));
    };
    drain();
    renameSync(`${older}.new`, older);
    // Nothing comes between the last read and the emptying, as a line written then would be lost.
    drain();
    ftruncateSync(from);
  } finally {
    closeSync(from);
    if (to !== undefined) closeSync(to);
  }
}
