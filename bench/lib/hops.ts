import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NODE_FLAGS } from '@reims/lab';
import { addressInSubnet } from '@reims/runtime';
import { build } from 'esbuild';
import { type CallCost, costOfCalls, type Load } from './calls.ts';
import { type Program, whileRunning } from './child.ts';
import { processTree } from './cpu.ts';
import { onSubnet } from './lab.ts';
import { probedEnv } from './probe.ts';

const here = (file: string) => fileURLToPath(new URL(file, import.meta.url));

/** Enough for the transactions of some thousand calls a second. */
const KAMAILIO_SHARED_MB = 512;

/** The cost of calls through one proxy, which sends each to the address in its Request-URI. */
function costOfHop(load: Load, prepare: (address: string, dir: string) => Promise<Omit<Program, 'ready'>>) {
  return onSubnet(async (subnet, dir) => {
    const host = (number: number) => addressInSubnet(subnet, number);
    const [through, from, to] = [host(11), host(200), host(201)];
    const path = { dir, from, through, to, rows: [`+15560000000;${to};+15560000001`] };
    return whileRunning({ ...(await prepare(through, dir)), ready: 'proxy ready' }, (pid) =>
      costOfCalls(path, new Map([['proxy', processTree(pid)]]), load),
    );
  });
}

export const costOfKamailio = (load: Load): Promise<CallCost> =>
  costOfHop({ ...load, cpuProf: undefined }, async (address, dir) => ({
    words: [
      ...['kamailio', '-f', here('kamailio-proxy.cfg'), '-l', `udp:${address}:5060`],
      ...['-m', String(KAMAILIO_SHARED_MB), '-Y', dir, '-w', dir, '-DD', '-E'],
      ...(load.allocator ? ['-x', load.allocator] : []),
    ],
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
  }));

/** Our proxy is one CommonJS bundle, as a daemon is. */
export const costOfBareProxy = (load: Load): Promise<CallCost> =>
  costOfHop(load, async (address, dir) => {
    const outfile = join(dir, 'bare-proxy.cjs');
    await build({ entryPoints: [here('bare-proxy.ts')], outfile, bundle: true, platform: 'node', target: 'node20.19' });
    return { words: [process.execPath, ...NODE_FLAGS, outfile, address], env: probedEnv(dir) };
  });
