import { type NodeStatus, reserveSubnet, startLab } from '@reims/lab';
import { resolveConfig, type Settings } from '@reims/runtime';
import { afterTest, type Defer, tempDir } from './clean-up.ts';
import { launchUntilEnd, must, REIMS, reims } from './command.ts';

/** A subnet that no other test on this machine has meanwhile. */
export async function freeSubnet(defer: Defer = afterTest): Promise<string> {
  const lease = await reserveSubnet();
  defer(lease.release);
  return lease.cidr;
}

/** A lab owned by the test's process, with its trace collected. */
export async function testLab(settings: Settings = {}, defer: Defer = afterTest, trace = true) {
  const stateDir = tempDir(defer);
  const config = resolveConfig({ subnet: await freeSubnet(defer) }, settings);
  const lab = await startLab({ config, stateDir, trace });
  defer(() => lab.stop());
  return lab;
}

/** For tests under load, whose trace would only fill memory. */
export const labWithoutTrace = (settings: Settings = {}) => testLab(settings, afterTest, false);

/** `reims up` as a user runs it, once it is ready. `command` runs another reims command on that lab. */
export async function reimsUp(args: string[] = [], { defer = afterTest, state = tempDir(defer), subnet = '' } = {}) {
  subnet ||= await freeSubnet(defer);
  const up = launchUntilEnd([process.execPath, REIMS, 'up', '--state', state, '--subnet', subnet, ...args], {}, defer);
  const greeting = await up.printed(/lab ready.*Ctrl-C/s);
  const json = async (...words: string[]) =>
    JSON.parse(await must([process.execPath, REIMS, ...words, '--json', '--state', state]));
  return {
    ...up,
    state,
    subnet,
    greeting,
    json,
    command: (...words: string[]) => reims(...words, '--state', state),
    status: (): Promise<NodeStatus[]> => json('status'),
  };
}

/** The `nodes` setting that leaves these out. */
export const without = (...names: string[]) => Object.fromEntries(names.map((name) => [name, { enabled: false }]));

/** The options of `reims up` that leave out the console, and every default node but these. */
export const only = (...names: string[]) => [
  '--set=console.enabled=false',
  ...resolveConfig().nodes.flatMap(({ name }) => (names.includes(name) ? [] : `--set=nodes.${name}.enabled=false`)),
];
