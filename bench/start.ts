import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { reserveSubnet } from '@reims/lab';
import { type Benchmark, repeated } from './lib/figures.ts';

const REIMS = fileURLToPath(new URL('../bin/reims.js', import.meta.url));

/** From typing `reims up`, with no state yet, to `lab ready`. */
export const start: Benchmark = (rounds) =>
  repeated(rounds, async () => {
    const state = mkdtempSync(join(tmpdir(), 'reims-bench-'));
    const lease = await reserveSubnet();
    const began = performance.now();
    const up = spawn(process.execPath, [REIMS, 'up', '--state', state, '--subnet', lease.cidr], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const ended = once(up, 'close');
    let value = Number.NaN;
    up.stdout.on('data', (text) => {
      if (!String(text).includes('lab ready')) return;
      value = (performance.now() - began) / 1000;
      up.kill();
    });
    await ended;
    lease.release();
    rmSync(state, { recursive: true, force: true });
    return [{ name: 'A built lab is ready', unit: 's', value, atMost: 5 }];
  });
