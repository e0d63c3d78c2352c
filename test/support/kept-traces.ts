import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';

// REIMS_TEST_TRACES names a new folder, through which `npm test` hands its scenarios' traces to the interop suite.
const pathOf = (id: string) => process.env.REIMS_TEST_TRACES && join(process.env.REIMS_TEST_TRACES, `${id}.pcapng`);

export function keepTrace(id: string, file: string): void {
  const path = pathOf(id);
  if (path) copyFileSync(file, path);
}

export function keptTrace(id: string): string | undefined {
  const path = pathOf(id);
  return path && existsSync(path) ? path : undefined;
}
