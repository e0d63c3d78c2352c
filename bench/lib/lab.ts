import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Lab, reserveSubnet, startLab } from '@reims/lab';
import { resolveConfig, type Settings } from '@reims/runtime';

/** What a lab of this process and one of `reims up` both offer. */
export type BenchLab = Pick<Lab, 'config' | 'subscribers' | 'adminAddress' | 'ueAddress' | 'status' | 'act'>;

/** Runs something with a free subnet, and a folder for its files. */
export async function onSubnet<Result>(body: (subnet: string, dir: string) => Promise<Result>): Promise<Result> {
  const lease = await reserveSubnet();
  const dir = mkdtempSync(join(tmpdir(), 'reims-bench-'));
  try {
    return await body(lease.cidr, dir);
  } finally {
    lease.release();
    rmSync(dir, { recursive: true, force: true });
  }
}

/** Runs something on a lab of its own, with a folder for its files. */
export function onLab<Result>(
  settings: Settings | Settings[],
  body: (lab: Lab, dir: string) => Promise<Result>,
): Promise<Result> {
  return onSubnet(async (subnet, dir) => {
    const lab = await startLab({
      config: resolveConfig({ subnet }, ...[settings].flat()),
      stateDir: dir,
      runExternals: true,
    });
    return body(lab, dir).finally(() => lab.stop());
  });
}
