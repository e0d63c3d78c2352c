import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { DiameterNode, defineApplication, defineCommand, inspectMessage } from '@reims/diameter';
import { expect, onTestFinished, test } from 'vitest';
import { NodeContext, parseTraceLine, resolveConfig, startDiameter } from '../src/index.ts';

const PING = defineApplication({ name: 'Ping', id: 99, vendorId: 0, idAvp: 'Auth-Application-Id' });
const PIR = defineCommand(PING, { name: 'Ping', abbreviation: 'PI', code: 999, request: {}, answer: {} });

function lab(peersIn = (_prefix) => []) {
  const prefix = `127.${randomInt(100, 250)}.${randomInt(256)}`;
  const config = resolveConfig({ subnet: `${prefix}.0/24`, logLevel: 'silent', diameter: { peers: peersIn(prefix) } });
  const stateDir = mkdtempSync(join(tmpdir(), 'reims-diameter-'));
  onTestFinished(() => rmSync(stateDir, { recursive: true }));
  const start = async (name, roles) => {
    const node = new NodeContext({ config, name, stateDir });
    onTestFinished(() => node.stop());
    return { node, diameter: await startDiameter(node, { applications: [PING], ...roles }) };
  };
  return { prefix, config, start };
}

test('a daemon is ready once linked, and its requests are traced and counted', async () => {
  const { prefix, config, start } = lab();
  const scscf = await start('scscf1', { connectTo: ['hss'] });
  const reader = new PassThrough({ encoding: 'utf8' });
  scscf.node.tracer.attach(reader);
  expect(scscf.node.health()).toMatchObject({
    ready: false,
    links: [{ peer: 'hss1', protocol: 'diameter', up: false }],
  });

  const up = once(scscf.diameter, 'up');
  const hss = await start('hss1', { acceptFrom: ['icscf', 'scscf'] });
  hss.diameter.handle(PIR, () => ({ result: 'SUCCESS' }));
  await up;
  expect([scscf.node.health().ready, hss.node.health().ready]).toEqual([true, true]);
  expect(await scscf.diameter.request(PIR, {})).toMatchObject({
    originHost: `hss1.${config.domain}`,
    originRealm: config.domain,
  });
  expect(await scscf.node.metrics.metrics()).toContain('reims_diameter_requests_total{event="sent"} 1');

  await scscf.node.stop();
  const records = reader.read().trim().split('\n').map(parseTraceLine);
  expect(records.map(({ bytes }) => inspectMessage(bytes, [PING]).name)).toEqual(['CER', 'PIR', 'DPR']);
  expect(records[1]).toMatchObject({ from: { address: `${prefix}.31` }, to: { address: `${prefix}.41`, port: 3868 } });
});

test("a user's peer is known only to the nodes that it names, and readiness does not wait for it", async () => {
  const { prefix, config, start } = lab((prefix) => [
    { host: 'My-AS.example', address: `${prefix}.200`, nodes: ['hss'] },
  ]);
  const [hss, icscf] = [await start('hss1', {}), await start('icscf1', {})];
  expect(icscf.diameter.peers()).toEqual([]);
  expect(hss.node.health().ready).toBe(true);

  hss.diameter.handle(PIR, () => ({ result: 'SUCCESS' }));
  const peers = [{ host: hss.diameter.host, address: `${prefix}.41`, connect: true }];
  const own = new DiameterNode({
    host: 'my-as.example',
    realm: config.domain,
    address: `${prefix}.200`,
    applications: [PING],
    peers,
  });
  onTestFinished(() => own.stop());
  await own.start();
  expect((await own.request(PIR, {}, { peerWaitMs: 5000 })).result).toBe('SUCCESS');
});

test.each([
  [[{ nodes: ['hsss'] }], 'diameter.peers.0.nodes: expected the name or role of a node, got "hsss"'],
  [[{ nodes: ['hss'] }, { nodes: ['hss1'] }], 'diameter.peers.1.host: expected an identity of its own, got "as"'],
])('a mistake in the list of peers is named: %j', async (peers, message) => {
  const { start } = lab((prefix) => peers.map((peer) => ({ host: 'as', address: `${prefix}.200`, ...peer })));
  await expect(start('hss1', {})).rejects.toThrow(message);
});
