import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type PeerOptions, readHeader } from '@reims/diameter';
import { nodeNamed, type Settings, startNode } from '@reims/runtime';
import { onTestFinished } from 'vitest';
import { Framer } from '../../diameter/src/transport/framer.ts';
import { hss } from '../src/index.ts';
import { adminClient, connectPeer, labConfig, linkTo, newUser } from './harness.ts';

export function tempFile(name: string): string {
  const dir = mkdtempSync(join(tmpdir(), 'reims-store-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return join(dir, name);
}

/** hss1 and hss2 in this process, started together on one database, until the end of the test. */
export async function startInstances(database: string, settings: Settings = {}) {
  const stateDir = tempFile('state');
  const own = { database, databaseTimeoutMs: 15_000, ...(settings.hss as object) };
  const nodes = { hss2: { role: 'hss', host: 42 } };
  const config = labConfig({ detector: { deadMs: 30_000 } }, { nodes }, settings, { hss: own });
  const names = ['hss1', 'hss2'];
  const running = await Promise.all(names.map((name) => startNode(hss, { config, name, stateDir })));
  onTestFinished(async () => void (await Promise.all(running.map((node) => node.stop()))));
  const admins = names.map((name) => adminClient(config, stateDir, name));

  async function peer(name: string, ...links: (string | PeerOptions)[]) {
    const peers = links.map((link) => (typeof link === 'string' ? linkTo(config, link) : link));
    const connected = await connectPeer(config, name, undefined, peers);
    onTestFinished(() => connected.node.stop());
    return connected;
  }

  /**
   * A link to hss1 that breaks at the peer's first request: either once hss1 has answered, and the answer is lost, or
   * before hss1 has the request, which `release` then delivers, giving the answer.
   */
  async function breakingLink(name: string, when: 'after the commit' | 'before the request') {
    const target = linkTo(config, 'hss1');
    const held = { request: undefined, upstream: undefined, answered: (_: Buffer) => {} };
    const server = createServer((client) => {
      server.close();
      const upstream = connect({ host: target.address, port: 3868, localAddress: nodeNamed(config, name).address });
      const relay = (from, to, breaks: (bytes: Buffer) => boolean) => {
        const framer = new Framer(1 << 20, (bytes) =>
          readHeader(bytes).applicationId !== 0 && breaks(bytes) ? client.destroy() : to.write(bytes),
        );
        from.on('data', (chunk) => framer.push(chunk)).on('error', () => {});
      };
      relay(client, upstream, (request) => Object.assign(held, { request, upstream }) && when === 'before the request');
      relay(upstream, client, (answer) => held.answered(answer) ?? true);
    });
    await once(server.listen(0, target.address), 'listening');
    const release = () =>
      new Promise<Buffer>((resolve) => {
        held.answered = resolve;
        held.upstream.write(held.request);
      });
    return { ...target, port: server.address().port, release };
  }

  return {
    config,
    running,
    admins,
    peer,
    breakingLink,
    async add(fields: object = {}) {
      const user = newUser(fields);
      const { status, body } = await admins[0]('POST', '/subscribers', [user.entry]);
      if (status !== 200) throw new Error(body.error);
      return user;
    },
    show: async ({ id }) => (await admins[1]('GET', `/subscribers/${encodeURIComponent(id.impi)}`)).body,
  };
}
