import { join } from 'node:path';

export const logsDir = (stateDir: string): string => join(stateDir, 'logs');

export const logFile = (stateDir: string, node: string): string => join(logsDir(stateDir), `${node}.log`);
