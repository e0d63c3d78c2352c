import { execFileSync } from 'node:child_process';
import { chownSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addressInSubnet } from '@reims/runtime';
import pg from 'pg';
import { vi } from 'vitest';
import { afterTest, type Defer, tempDir } from './clean-up.ts';
import { launch, must } from './command.ts';
import { freeSubnet } from './lab.ts';

const INSTALLED = '/usr/lib/postgresql';
export const PASSWORD = 's3cret/@word';

/** PostgreSQL refuses to run as root. */
function serverAccount() {
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  return process.getuid() === 0 ? { uid: id('-u'), gid: id('-g') } : { uid: process.getuid(), gid: process.getgid() };
}

/** Debian's server on a loopback address of its own, with a new cluster. */
export async function startPostgres(defer: Defer = afterTest) {
  const version = Math.max(...readdirSync(INSTALLED).map(Number));
  const program = (name: string) => join(INSTALLED, String(version), 'bin', name);
  const address = addressInSubnet(await freeSubnet(defer), 1);
  const options = { ...serverAccount(), cwd: tempDir(defer) };
  chownSync(options.cwd, options.uid, options.gid);
  writeFileSync(join(options.cwd, 'password'), PASSWORD, { mode: 0o644 });
  const cluster = ['-D', 'data', '-U', 'reims', '-E', 'UTF8', '--no-locale', '--no-sync'];
  await must([program('initdb'), ...cluster, '-A', 'scram-sha-256', '--pwfile', 'password'], options);
  const urlOf = (name: string, password = PASSWORD) =>
    `postgresql://reims:${encodeURIComponent(password)}@${address}/${name}`;

  async function connect(url: string) {
    const client = new pg.Client(url).on('error', () => {});
    await client.connect();
    return client;
  }

  let server: ReturnType<typeof launch>;
  async function start() {
    // The server is crashed, not the machine, so nothing is lost without fsync.
    const settings = [
      'fsync=off',
      `listen_addresses=${address}`,
      'unix_socket_directories=',
      `hba_file=${options.cwd}/hba.conf`,
    ];
    writeFileSync(join(options.cwd, 'hba.conf'), 'host all all 127.0.0.0/8 scram-sha-256\n', { mode: 0o644 });
    server = launch([program('postgres'), '-D', 'data', ...settings.flatMap((each) => ['-c', each])], options);
    await vi.waitFor(async () => (await connect(urlOf('postgres'))).end(), { timeout: 60_000, interval: 100 });
  }
  /** With no checkpoint, so that the next start is a crash recovery. */
  async function crash() {
    server.child.kill('SIGQUIT');
    await server.done;
  }
  defer(crash);
  await start();

  let databases = 0;
  async function newDatabase() {
    const name = `hss${++databases}`;
    const client = await connect(urlOf('postgres'));
    await client.query(`CREATE DATABASE ${name}`).finally(() => client.end());
    return urlOf(name);
  }
  return { address, urlOf, connect, start, crash, newDatabase };
}
