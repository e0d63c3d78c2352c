import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFailed, onTestFinished, test, vi } from 'vitest';
import { LIR } from '../../packages/diameter/test/example-application.ts';
import { allUp, calling, next, place, REALM, startNode } from '../../packages/diameter/test/nodes.ts';
import { configureFreeDiameter } from '../support/freediameter.ts';

const PATIENCE = { timeout: 30_000 };

/**
 * freeDiameterd is by default a relay. It does not bind its outgoing connections, so it lives at the
 * address that the system gives them, on a port of its own. It binds that port on every address, so the port is below
 * those that the system gives to other sockets.
 */
const freeDiameterAt = () => ({ host: `fd.${REALM}`, address: '127.0.0.1', port: nextPort++, relay: true });
let nextPort = randomInt(20_000, 30_000);

function startFreeDiameter(self, peers) {
  const directory = mkdtempSync(join(tmpdir(), 'reims-freediameter-'));
  // It listens on every interface, for the named peers alone.
  const file = configureFreeDiameter(directory, { ...self, realm: REALM }, peers);
  const child = spawn('freeDiameterd', ['-c', file]);
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => output.push(text));
  const exited = once(child, 'close');
  onTestFailed(() => console.log(output.join('')));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
    rmSync(directory, { recursive: true });
  });
  return child;
}

const results = (node, name, direction) =>
  node.wire
    .filter((message) => message.name === name && message.direction === direction)
    .map(({ body }) => body.result);

/** Nothing listens on this port, so freeDiameterd knows the peer but cannot call it. */
const unreachable = (peer) => ({ ...peer, port: 3869 });

describe.each([
  ['that we connect to', 'I-Open'],
  ['that connects to us', 'R-Open'],
])('freeDiameterd %s', (_, state) => {
  async function linked(settings) {
    const [fdAt, nodeAt] = [freeDiameterAt(), place('hss')];
    const weCall = state === 'I-Open';
    const node = await startNode(nodeAt, [weCall ? calling(fdAt) : fdAt], {
      settings: { disconnectMs: 10_000, ...settings },
    });
    const child = startFreeDiameter(fdAt, [weCall ? unreachable(nodeAt) : nodeAt]);
    await allUp(node);
    expect(node.peers()[0].state).toBe(state);
    return { node, child };
  }

  test('answers our DWR and our DPR', PATIENCE, async () => {
    const { node } = await linked({ watchdogMs: 200 });
    await vi.waitFor(() => expect(results(node, 'DWA', 'received')).toContain('SUCCESS'), PATIENCE);
    await node.stop();
    expect(results(node, 'DPA', 'received')).toEqual(['SUCCESS']);
  });

  test('has its DWR and its DPR answered', PATIENCE, async () => {
    const { node, child } = await linked({ watchdogMs: 60_000 });
    await vi.waitFor(() => expect(results(node, 'DWA', 'sent')).toContain('SUCCESS'), PATIENCE);
    const down = next(node, 'down');
    child.kill('SIGTERM');
    expect((await down).reason).toBe('it disconnected: REBOOTING');
    expect(results(node, 'DPA', 'sent')).toEqual(['SUCCESS']);
  });
});

test('freeDiameterd relays a request between two nodes, and its own error answer is understood', PATIENCE, async () => {
  const [fdAt, icscfAt, hssAt] = [freeDiameterAt(), place('icscf'), place('hss')];
  const options = { settings: { watchdogMs: 200 } };
  const nodes = [await startNode(icscfAt, [calling(fdAt)], options), await startNode(hssAt, [calling(fdAt)], options)];
  const [icscf, hss] = nodes;
  hss.handle(LIR, ({ routeRecord }, { peer }) => ({
    result: 'FIRST_REGISTRATION',
    serverName: `${routeRecord} ${peer}`,
  }));
  startFreeDiameter(fdAt, [icscfAt, hssAt].map(unreachable));
  // It sends its CEA before it routes to a peer; a DWA shows that it has come that far.
  for (const node of nodes) await vi.waitFor(() => expect(results(node, 'DWA', 'received')).not.toEqual([]), PATIENCE);

  expect(await icscf.request(LIR, { publicIdentity: 'tel:+1', destinationHost: hssAt.host })).toMatchObject({
    result: 'FIRST_REGISTRATION',
    originHost: hssAt.host,
    serverName: `${icscfAt.host} ${fdAt.host}`,
  });
  expect(await icscf.request(LIR, { publicIdentity: 'tel:+1', destinationRealm: 'nowhere.example' })).toMatchObject({
    result: 'UNABLE_TO_DELIVER',
    originHost: fdAt.host,
  });
});
