import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { PostgresStore } from '../../packages/hss/src/store/postgres.ts';
import { KEYS } from '../../packages/hss/test/harness.ts';
import { startInstances } from '../../packages/hss/test/instances.ts';
import { instancesSuite } from '../../packages/hss/test/instances-suite.ts';
import { storeSuite } from '../../packages/hss/test/store-suite.ts';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS, ROOT, run } from '../support/command.ts';
import { eventually } from '../support/core.ts';
import { freeSubnet } from '../support/lab.ts';
import { PASSWORD, startPostgres } from '../support/postgres.ts';

let server: Awaited<ReturnType<typeof startPostgres>>;
const shared = cleanUps();
beforeAll(async () => {
  server = await startPostgres(shared.defer);
});
afterAll(shared.run);

const newDatabase = () => server.newDatabase();

describe('the PostgreSQL store', () =>
  storeSuite(newDatabase, async (url) => new PostgresStore({ url, label: '', timeoutMs: 30_000, connections: 4 })));
describe('two instances on one PostgreSQL database', () => instancesSuite(newDatabase));

test('while the server is down the HSS answers TOO_BUSY and is not ready, and afterwards nothing is lost', async () => {
  const lab = await startInstances(await newDatabase(), { hss: { databaseProbeMs: 50 } });
  const user = await lab.add(KEYS);
  const { cx } = await lab.peer('scscf1', 'hss1', 'hss2');
  const authenticate = async () => (await cx.multimediaAuth(user.id)).result;
  const readiness = () => lab.running.map((node) => node.health().ready);
  await authenticate();

  const underWay = Promise.all(Array.from({ length: 30 }, authenticate));
  await server.crash();
  const given = 1 + (await underWay).filter((result) => result === 'SUCCESS').length;
  expect(await authenticate()).toBe('TOO_BUSY');
  for (const path of ['/subscribers', '/export']) expect((await lab.admins[0]('GET', path)).status).toBe(503);
  await eventually(() => expect(readiness()).toEqual([false, false]));

  await server.start();
  expect(await authenticate()).toBe('SUCCESS');
  expect((await lab.show(user)).sqn).toBeGreaterThanOrEqual(32 * (given + 1));
  await eventually(() => expect(readiness()).toEqual([true, true]));
});

test('a server that does not answer in time gives TOO_BUSY too', async () => {
  const url = await newDatabase();
  const { id } = await (await startInstances(url)).add();
  const { cx } = await (await startInstances(url, { hss: { databaseTimeoutMs: 1000 } })).peer('scscf1', 'hss1');
  const outside = await server.connect(url);
  afterTest(() => outside.end());
  await outside.query('BEGIN; LOCK TABLE hss_subscriptions');
  expect((await cx.multimediaAuth(id)).result).toBe('TOO_BUSY');
  await outside.query('ROLLBACK');
  await eventually(async () => expect((await cx.multimediaAuth(id)).result).toBe('SUCCESS'));
});

test('instances that start before the server migrate and seed once it is there', async () => {
  const url = await newDatabase();
  await server.crash();
  const lab = await startInstances(url, { hss: { databaseProbeMs: 50 } }).finally(server.start);
  await eventually(() => expect(lab.running.map((node) => node.health().ready)).toEqual([true, true]));
  expect((await lab.admins[1]('GET', '/subscribers')).body.subscribers).toHaveLength(8);
});

test('a newer format is refused by name', async () => {
  const url = await newDatabase();
  await startInstances(url);
  const outside = await server.connect(url);
  await outside.query('UPDATE hss_state SET version = 99').finally(() => outside.end());
  await expect(startInstances(url)).rejects.toThrow(/^postgresql:\/\/reims@[\d.]+\/hss\d+ has format version 99/);
});

describe('the password', () => {
  const hss = async (database: string) => [
    ...[process.execPath, REIMS, 'hss', '--name', 'hss1', '--state', tempDir(), '--subnet', await freeSubnet()],
    ...['--set', `hss.database=${database}`, '--set', 'logLevel=trace'],
  ];

  test('is in no listing', async () => {
    const url = await newDatabase();
    const lab = await startInstances(url, { nodes: { hss2: { set: { hss: { database: url } } } } });
    for (const path of ['/config', '/healthz']) {
      const text = JSON.stringify((await lab.admins[0]('GET', path)).body);
      expect([text.includes(`postgresql://reims@${server.address}/`), text.includes('s3cret')]).toEqual([true, false]);
    }
  });

  test('is in no error, when it is wrong', async () => {
    const { code, stdout, stderr } = await run(await hss(server.urlOf('postgres', 's3cret-not')));
    expect([code, stderr]).toEqual([
      2,
      expect.stringMatching(/^reims: cannot use .*password authentication failed.*\n$/),
    ]);
    expect(stdout + stderr).not.toContain('s3cret');
  });

  test.for(['env:DATABASE_URL', 'PGPASSWORD'])('may come from %s, and is in no log', async (source) => {
    const url = await newDatabase();
    const [database, env] =
      source === 'PGPASSWORD'
        ? [url.replace(/:s3cret[^@]*/, ''), { PGPASSWORD: PASSWORD }]
        : [source, { DATABASE_URL: url }];
    const running = launchUntilEnd(await hss(database), { env: { ...process.env, ...env } });
    expect(await running.printed(/database up.*hss listening/s)).not.toContain('s3cret');
  });
});

test('the Compose override tells every node of hss2, and puts both instances on the database', async () => {
  const command = ['docker-compose', '-f', 'compose.yaml', '-f', 'compose.postgres.yaml', 'config'];
  expect((await run(command, { cwd: ROOT })).stderr).toContain('choose a password');
  const env = { ...process.env, REIMS_DATABASE_PASSWORD: 's3cret' };
  const { postgres, ...nodes } = parse(await must(command, { cwd: ROOT, env })).services;
  const addressOf = (service) => service.networks.core.ipv4_address;
  for (const { command } of Object.values(nodes)) {
    expect(command).toContain(`--set=nodes.hss2.host=${addressOf(nodes.hss2).split('.')[3]}`);
    expect(command).toContain(`--set=hss.database=postgresql://reims@${addressOf(postgres)}/reims`);
  }
  expect(nodes.hss2.command).toContain('--name=hss2');
  for (const hss of [nodes.hss1, nodes.hss2])
    expect(hss.environment.PGPASSWORD).toBe(postgres.environment.POSTGRES_PASSWORD);
  expect(new Set([postgres, ...Object.values(nodes)].map(addressOf)).size).toBe(Object.keys(nodes).length + 1);
});
