import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { reserveSubnet } from '@reims/lab';

export const REIMS = fileURLToPath(new URL('../../bin/reims.js', import.meta.url));

/** Runs `reims up` with no state yet, and does something once it has printed `lab ready`. */
export async function onRunningLab<Result>(body: (state: string, startS: number) => Promise<Result>): Promise<Result> {
  const state = mkdtempSync(join(tmpdir(), 'reims-bench-'));
  const lease = await reserveSubnet();
  const began = performance.now();
  const up = spawn(process.execPath, [REIMS, 'up', '--state', state, '--subnet', lease.cidr], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(up, 'close');
  try {
    await new Promise<void>((resolve, reject) => {
      up.stdout.on('data', (text) => String(text).includes('lab ready') && resolve());
      up.on('close', () => reject(new Error('reims up ended before the lab was ready')));
    });
    return await body(state, (performance.now() - began) / 1000);
  } finally {
    up.kill();
    await ended;
    lease.release();
    rmSync(state, { recursive: true, force: true });
  }
}
