import { fileURLToPath } from 'node:url';
import { adminAddressOf, connectLab, Subscribers } from '@reims/lab';
import { addressInSubnet, resolveConfig } from '@reims/runtime';
import { whileRunning } from './child.ts';
import { type Processes, processTree } from './cpu.ts';
import { type BenchLab, onSubnet } from './lab.ts';
import { probedEnv } from './probe.ts';

export const REIMS = fileURLToPath(new URL('../../bin/reims.js', import.meta.url));

const FIRST_UE_HOST = 200;
const UE_HOSTS = 55;

const up = (state: string, subnet: string, ...more: string[]) => ({
  words: [process.execPath, REIMS, 'up', '--state', state, '--subnet', subnet, ...more],
  ready: 'lab ready',
});

/** Runs `reims up` with no state yet, and does something once it has printed `lab ready`. */
export function onRunningLab<Result>(body: (state: string, startS: number) => Promise<Result>): Promise<Result> {
  return onSubnet((subnet, state) => {
    const began = performance.now();
    return whileRunning(up(state, subnet), () => body(state, (performance.now() - began) / 1000));
  });
}

export interface MeasuredLab extends BenchLab {
  /** Its state folder, through which its processes can be probed. */
  readonly dir: string;
  /** Each node, and as `supervisor` the process of `reims up` with whatever else it has started. */
  processes(): Promise<Processes>;
}

/** Runs something on the default lab as `reims up` starts it. `set` may tune it, but not move or add nodes. */
export function onMeasuredLab<Result>(
  set: readonly string[] | undefined,
  body: (lab: MeasuredLab) => Promise<Result>,
): Promise<Result> {
  return onSubnet((subnet, dir) => {
    const program = { ...up(dir, subnet, ...(set ?? []).map((each) => `--set=${each}`)), env: probedEnv(dir) };
    return whileRunning(program, async (supervisor) => {
      const running = await connectLab(dir);
      const config = resolveConfig({ subnet });
      return body({
        ...running,
        dir,
        config,
        subscribers: new Subscribers(running),
        adminAddress: (name) => adminAddressOf(config, name),
        ueAddress: (index) => addressInSubnet(subnet, FIRST_UE_HOST + (index % UE_HOSTS)),
        async processes() {
          const nodes = (await running.status()).flatMap(({ name, pid }) =>
            pid && pid !== supervisor ? [[name, processTree(pid)] as const] : [],
          );
          const rest = processTree(supervisor).filter((pid) => !nodes.some(([, pids]) => pids.includes(pid)));
          return new Map([...nodes, ['supervisor', rest]]);
        },
      });
    });
  });
}
