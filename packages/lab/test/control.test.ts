import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveConfig, startNode } from '@reims/runtime';
import { expect, onTestFinished, test } from 'vitest';
import { tempDir } from '../../../test/support/clean-up.ts';
import { freeSubnet } from '../../../test/support/lab.ts';
import { connectLab, openControlServer, reserveSubnet } from '../src/index.ts';

/** How many of several supervisors that start at once get the folder. */
async function contend(state: string) {
  const outcomes = await Promise.allSettled(Array.from({ length: 8 }, () => openControlServer(state)));
  const winners = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  for (const outcome of outcomes) {
    if (outcome.status === 'rejected') expect(outcome.reason.message).toMatch(/^a lab is already running on /);
  }
  await Promise.all(winners.map((winner) => winner.close()));
  return winners.length;
}

test('one supervisor gets a new state folder, and leaves only the token in it', async () => {
  const state = tempDir();
  expect(await contend(state)).toBe(1);
  expect(readdirSync(state)).toEqual(['admin-token']);
});

test('one supervisor takes over from one that left its claim behind', async () => {
  const state = tempDir();
  const file = join(state, 'supervisor.json');
  const previous = await openControlServer(state);
  const claim = readFileSync(file);
  await previous.close();
  writeFileSync(file, claim);
  await expect(connectLab(state)).rejects.toThrow(/^no lab is running on /);
  expect(await contend(state)).toBe(1);
});

test('the control API changes nothing without the token, or for another site', async () => {
  const state = tempDir();
  const server = await openControlServer(state);
  onTestFinished(() => server.close());
  const read = (name) => readFileSync(join(state, name), 'utf8').trim();
  const url = `http://127.0.0.1:${JSON.parse(read('supervisor.json')).port}/nodes/hss1/kill`;
  const status = async (headers) => (await fetch(url, { method: 'POST', headers })).status;
  expect(await status({})).toBe(401);
  expect(await status({ authorization: `Bearer ${read('admin-token')}`, origin: 'http://elsewhere.invalid' })).toBe(
    403,
  );
});

test('neither the supervisor nor a node lists a secret, and what they list is still a lab', async () => {
  const secrets = {
    hep: { password: 'sesame' },
    scscf: { gruuSecret: 'sesame' },
    hss: { database: 'postgresql://reims:sesame@db.invalid/reims?sslpassword=sesame' },
  };
  const nodes = { hss1: { set: secrets }, scscf1: { set: { hss: { database: 'other://sesame' } } } };
  const config = resolveConfig({ subnet: await freeSubnet(), logLevel: 'silent', nodes, ...secrets });
  const stateDir = tempDir();
  const server = await openControlServer(stateDir);
  onTestFinished(() => server.close());
  const node = await startNode(async () => {}, { config, name: 'hss1', stateDir });
  onTestFinished(() => node.stop());
  server.serve({ config, adminAddress: () => ({ address: node.self.address, port: config.adminPort }) });

  const lab = await connectLab(stateDir);
  for (const listed of [await lab.config(), resolveConfig(await lab.admin('hss1').call('GET', '/config'))]) {
    expect(JSON.stringify(listed)).not.toContain('sesame');
    expect([listed.subnet, listed.hss.database]).toEqual([config.subnet, 'postgresql://reims@db.invalid/reims']);
  }
});

test('a claim that was cut short counts as stale', async () => {
  const state = tempDir();
  writeFileSync(join(state, 'supervisor.json'), '{"id":');
  expect(await contend(state)).toBe(1);
});

test('the control API works under a long path, and only with the token', async () => {
  const state = join(tempDir(), 'a'.repeat(200), 'b'.repeat(200));
  mkdirSync(state, { recursive: true });
  const server = await openControlServer(state);
  onTestFinished(() => server.close());
  await connectLab(state);
  const { port } = JSON.parse(readFileSync(join(state, 'supervisor.json'), 'utf8'));
  expect((await fetch(`http://127.0.0.1:${port}/nodes/scscf1/kill`, { method: 'POST' })).status).toBe(401);
});

test('no subnet is reserved twice, though this many draws are all but sure to collide', async () => {
  const leases = await Promise.all(Array.from({ length: 700 }, () => reserveSubnet()));
  for (const lease of leases) lease.release();
  expect(new Set(leases.map(({ cidr }) => cidr)).size).toBe(leases.length);
});
