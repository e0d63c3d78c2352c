import { cpSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { vi } from 'vitest';
import { type Defer, tempDir } from './clean-up.ts';
import { launchUntilEnd, must, ROOT } from './command.ts';
import { newNamespace } from './namespaces.ts';

/** Debian's client, which matches Debian's engine. */
const DOCKER = '/usr/bin/docker';
const BASE_IMAGE = 'reims-test-base';

/**
 * Starts a Docker engine in a network namespace of its own, which has no way out, and gives it a stand-in for the
 * Node base image. This needs root. `inside` wraps a command so that it runs on that engine's "machine".
 */
export async function startEngine(defer: Defer) {
  const dir = tempDir(defer);
  const { prefix } = await newNamespace(defer);

  const socket = join(dir, 'docker.sock');
  const host = `unix://${socket}`;
  const variables = [`DOCKER_HOST=${host}`, `DOCKER_CONFIG=${dir}/client`, `REIMS_BASE_IMAGE=${BASE_IMAGE}`];
  const inside = (...command: string[]) => [...prefix, 'env', ...variables, ...command];
  const docker = (...args: string[]) => must(inside(DOCKER, ...args));

  writeFileSync(join(dir, 'daemon.json'), '{}');
  const paths = { 'data-root': 'data', 'exec-root': 'exec', pidfile: 'docker.pid', 'config-file': 'daemon.json' };
  const flags = Object.entries(paths).map(([flag, name]) => `--${flag}=${join(dir, name)}`);
  const engine = launchUntilEnd(inside('dockerd', '-H', host, ...flags), {}, defer);
  const failure = engine.done.then(({ stderr }) => new Error(`dockerd ended:\n${stderr}`));
  const outcome = await Promise.race([failure, vi.waitFor(() => docker('info'), { timeout: 120_000, interval: 200 })]);
  if (outcome instanceof Error) throw outcome;

  await importBaseImage(join(dir, 'base'), docker);
  return { inside, docker, socket };
}

/** This machine's node, npm, sh and env, with an npm cache that holds all that the lock file names. */
async function importBaseImage(root: string, docker: (...args: string[]) => Promise<string>) {
  const copy = (from: string, to = from) => cpSync(realpathSync(from), join(root, to), { recursive: true });
  // Each keeps its place, as some builds of Node look for their libraries beside themselves.
  for (const program of [process.execPath, '/bin/sh', '/usr/bin/env']) {
    copy(program);
    for (const library of (await must(['ldd', program])).match(/\/\S+/g) ?? []) {
      copy(library);
      if (!library.endsWith('/libc.so.6')) continue;
      // Prebuilt add-ons link these, though node itself may not.
      for (const name of ['libdl.so.2', 'libpthread.so.0', 'librt.so.1']) copy(join(dirname(library), name));
    }
  }
  const npm = realpathSync((await must(['sh', '-c', 'command -v npm'])).trim());
  copy(join(npm, '../..'), '/usr/local/lib/npm');
  for (const folder of ['tmp', 'usr/local/bin']) mkdirSync(join(root, folder), { recursive: true });
  symlinkSync('../lib/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm'));

  const project = `${root}-project`;
  for (const file of ['package.json', 'package-lock.json']) cpSync(join(ROOT, file), join(project, file));
  const cache = `--cache=${join(root, 'npm-cache')}`;
  await must(['npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', cache], { cwd: project });
  const registry = (await must(['npm', 'config', 'get', 'registry'])).trim();

  const env = [
    `PATH=${dirname(process.execPath)}:/usr/local/bin:/usr/bin:/bin`,
    'npm_config_offline=true',
    'npm_config_cache=/npm-cache',
    `npm_config_registry=${registry}`,
  ];
  await must(['tar', '-C', root, '-cf', `${root}.tar`, '.']);
  await docker('import', ...env.flatMap((variable) => ['--change', `ENV ${variable}`]), `${root}.tar`, BASE_IMAGE);
}
