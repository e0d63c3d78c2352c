import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type LabConfig, unusableStateDir } from '@reims/runtime';

export const logsDir = (stateDir: string): string => join(stateDir, 'logs');

export const logFile = (stateDir: string, node: string): string => join(logsDir(stateDir), `${node}.log`);

/** Where rotation puts the log. */
export const olderLogFile = (stateDir: string, node: string): string => `${logFile(stateDir, node)}.1`;

/** A node's log covers one run of the lab, however often the node restarts. */
export function clearLogs(stateDir: string, config: LabConfig): void {
  try {
    mkdirSync(logsDir(stateDir), { recursive: true, mode: 0o700 });
    for (const { name } of config.nodes)
      for (const file of [olderLogFile, logFile]) rmSync(file(stateDir, name), { force: true });
  } catch (error) {
    throw unusableStateDir(stateDir, error);
  }
}
