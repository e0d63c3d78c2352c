import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freshCheckout } from '../support/checkout.ts';
import { tempDir } from '../support/clean-up.ts';
import { isAlive, launchUntilEnd, must } from '../support/command.ts';
import { consoleClient, consoleUrlIn } from '../support/console.ts';
import { freeSubnet, only } from '../support/lab.ts';

const SCENARIO = 'scscf-failure-terminating';

/** A user's shell has none of what npm tells the script that runs these tests about this checkout. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|.*local_prefix)/.test(name)),
  ),
  PATH: process.env.PATH?.split(':')
    .filter((folder) => !folder.includes('node_modules'))
    .join(':'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

async function install(source: string, ...flags: string[]) {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'package.json'), '{}');
  await must(['npm', 'install', source, ...flags], { cwd, env });
  return cwd;
}

async function expectScenarioToPass(cwd: string) {
  await must([join(cwd, 'node_modules/.bin/reims'), 'run', SCENARIO, '--out', 'out'], { cwd, env });
  expect(readdirSync(join(cwd, 'out', SCENARIO))).toEqual(
    expect.arrayContaining(['report.html', 'result.json', 'trace.pcapng']),
  );
}

test('in a fresh clone npm start alone runs the lab, takes arguments and passes on a signal', async () => {
  const cwd = await freshCheckout();
  const subnet = await freeSubnet();
  const npm = launchUntilEnd(['npm', 'start', '--', '--subnet', subnet], { cwd, env });
  expect(await npm.printed(/lab ready.*\n/)).toContain(`nodes on ${subnet}`);
  const nodes = JSON.parse(await must(['npx', '--no', 'reims', 'status', '--json'], { cwd, env }));
  npm.child.kill('SIGTERM');
  expect((await npm.done).stdout).toContain('lab stopped');
  expect(nodes.map(({ pid }) => isAlive(pid))).toEqual(nodes.map(() => false));
  expect(await must(['git', 'status', '--porcelain'], { cwd })).toBe('');
});

test('in a fresh clone npm test alone runs the tests', async () => {
  const cwd = await freshCheckout();
  expect(await must(['npm', 'test', '--', 'runtime/test/config'], { cwd, env })).toMatch(/Test Files.*1 passed/);
});

test('the package from npm pack runs a scenario and serves the console, with no install script and no checkout', async () => {
  const checkout = await freshCheckout();
  const packs = tempDir();
  await must(['npm', 'pack', '--pack-destination', packs], { cwd: checkout, env });
  rmSync(checkout, { recursive: true });
  const cwd = await install(join(packs, readdirSync(packs)[0]), '--ignore-scripts');
  await expectScenarioToPass(cwd);
  const up = launchUntilEnd(
    [
      join(cwd, 'node_modules/.bin/reims'),
      'up',
      '--subnet',
      await freeSubnet(),
      ...only('hss1'),
      '--set=console.enabled=true',
    ],
    { cwd, env },
  );
  const api = consoleClient(consoleUrlIn(await up.printed(/Ctrl-C/)));
  expect([await api.get('/page.js'), await api.get('/page.css')]).toEqual([
    expect.stringContaining('/api/events'),
    expect.stringContaining('--accent'),
  ]);
  const installed = join(cwd, 'node_modules/reims');
  expect(readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(
    /^preact .*^uplot .*^zod \S+ \(MIT\)/ms,
  );
  expect(
    ['sipp', 'compose.yaml', 'compose.control.yaml', '.dockerignore'].filter(
      (path) => !existsSync(join(installed, path)),
    ),
  ).toEqual([]);
});

test('the package from a git URL runs a scenario', async () => {
  await expectScenarioToPass(await install(`git+file://${await freshCheckout()}`));
});
