import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Lab, reserveSubnet, startLab } from '@reims/lab';
import { resolveConfig, type Settings } from '@reims/runtime';

/** Runs something on a lab of its own, with a folder for its files. */
export async function onLab<Result>(
  settings: Settings,
  body: (lab: Lab, dir: string) => Promise<Result>,
): Promise<Result> {
  const dir = mkdtempSync(join(tmpdir(), 'reims-bench-'));
  const lease = await reserveSubnet();
  try {
    const lab = await startLab({ config: resolveConfig({ subnet: lease.cidr }, settings), stateDir: dir });
    return await body(lab, dir).finally(() => lab.stop());
  } finally {
    lease.release();
    rmSync(dir, { recursive: true, force: true });
  }
}
