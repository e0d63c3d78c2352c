import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isUnreachable, NodeContext, nodeNamed, resolveConfig, SipNode } from '@reims/runtime';
import { expect, onTestFinished, test, vi } from 'vitest';
import { request } from '../../sip/test/support/messages.ts';
import { Inbox, peer, spareAddress } from '../../sip/test/support/network.ts';

/** Nodes of one lab, all in this process. */
function lab(settings = {}) {
  const subnet = spareAddress().replace(/\d+$/, '0/24');
  const config = resolveConfig(
    { subnet, logLevel: 'silent', detector: { deadMs: 60_000, idleProbeMs: 60_000 } },
    settings,
  );
  const stateDir = mkdtempSync(join(tmpdir(), 'reims-'));
  onTestFinished(() => rmSync(stateDir, { recursive: true }));
  const start = async (name, { watch = [], handler = undefined } = {}) => {
    const node = new NodeContext({ config, name, stateDir });
    const requests = new Inbox();
    const sip = new SipNode(node, { watch, handler: handler ?? { request: (each) => requests.put(each) } });
    onTestFinished(() => node.stop());
    await sip.start();
    return Object.assign(sip, { context: node, requests, uri: `sip:bob@${sip.host}` });
  };
  return { config, start };
}

const ONE_SCSCF = { nodes: { scscf2: { enabled: false } } };

test.each(['tcp', 'udp'])('on %s a node is ready once it hears a peer that starts later', async (coreTransport) => {
  const { start } = lab({ ...ONE_SCSCF, sip: { coreTransport } });
  const icscf = await start('icscf1', { watch: ['scscf'] });
  expect(icscf.context.health().ready).toBe(false);
  const [, scscf] = await Promise.all([once(icscf.detector, 'alive'), start('scscf1')]);
  expect([icscf.context.health().ready, scscf.requests.items]).toEqual([true, []]);
});

test('a request that waits at a node which ends fails at once, and the node is dead until it returns', async () => {
  const { start } = lab(ONE_SCSCF);
  const scscf = await start('scscf1');
  const icscf = await start('icscf1', { watch: ['scscf'] });
  const { outcome } = icscf.stack.send(request('INVITE', scscf.uri));
  await scscf.requests.next();
  await Promise.all([once(icscf.detector, 'dead'), scscf.context.stop()]);
  expect([isUnreachable(await outcome), icscf.livePeers('scscf')]).toEqual([true, []]);
  await Promise.all([once(icscf.detector, 'alive'), start('scscf1')]);
  expect(icscf.livePeers('scscf')).toHaveLength(1);
});

test('a request that waits at a frozen node fails when that is found dead', async () => {
  const { config, start } = lab({ ...ONE_SCSCF, detector: { deadMs: 400 } });
  const { address, fqdn } = nodeNamed(config, 'scscf1');
  const frozen = createServer((socket) => socket.on('error', () => {}).resume()).listen(config.sip.port, address);
  onTestFinished(() => void frozen.close());
  await once(frozen, 'listening');
  const icscf = await start('icscf1', { watch: ['scscf'] });
  const outcome = await icscf.stack.send(request('INVITE', `sip:bob@${fqdn}`)).outcome;
  expect([isUnreachable(outcome), outcome.response.get('Warning')]).toEqual([true, expect.stringContaining('silent')]);
});

test('a refused connection to another port of a live node does not make it dead', async () => {
  const { start } = lab(ONE_SCSCF);
  const { address } = (await start('scscf1')).context.self;
  const [icscf, udpOnly] = [await start('icscf1', { watch: ['scscf'] }), await peer('udp', address)];
  const deaths = [];
  icscf.detector.on('dead', (dead) => deaths.push(dead));
  const { failure } = await icscf.stack.send(request('MESSAGE', `${udpOnly.uri};transport=tcp`)).outcome;
  expect([failure, deaths]).toEqual(['transport', []]);
});

test('the nodes of each role take turns, whatever other roles are asked for', async () => {
  const pcscf = await lab().start('pcscf1');
  const firsts = ['icscf', 'scscf', 'icscf', 'scscf'].map((role) => pcscf.livePeers(role)[0].name);
  expect(firsts).toEqual(['icscf1', 'scscf1', 'icscf2', 'scscf2']);
});

test.each([
  [503, 200],
  [404, 404],
])('when the first node of a role answers %i, the request ends in %i', async (status, final) => {
  const { start } = lab();
  await start('icscf1', { handler: { request: (transaction) => transaction.reply(status) } });
  await start('icscf2', { handler: { request: (transaction) => transaction.reply(200) } });
  const pcscf = await start('pcscf1');
  const attempt = (icscf) => pcscf.stack.send(request('MESSAGE', 'tel:+1', { Route: pcscf.routeTo(icscf) })).outcome;
  expect((await pcscf.throughAny('icscf', attempt)).response.status).toBe(final);
});

test('a handler that is an instance of a class gets its ACKs, and only nodes are trusted', async () => {
  const sources = new Inbox();
  class Handler {
    ack(_, source) {
      sources.put(source);
    }
  }
  const { config, start } = lab();
  const [pcscf, scscf, ua] = [await start('pcscf1', { handler: new Handler() }), await start('scscf1'), await peer()];
  scscf.stack.sendAck(request('ACK', pcscf.uri));
  expect(pcscf.trusts(await sources.next())).toBe(true);
  ua.send(ua.request('ACK', pcscf.uri), { address: pcscf.context.self.address, port: config.sip.port });
  expect(pcscf.trusts(await sources.next())).toBe(false);
});

test('after a pause, a request is served only if its sender has not hung up', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const { config, start } = lab();
  const [scscf, gone, patient] = [await start('scscf1'), await peer('tcp'), await peer('tcp')];
  const to = { address: scscf.context.self.address, port: config.sip.port };
  vi.setSystemTime(Date.now() + 100_000);
  gone.send(gone.request('MESSAGE', scscf.uri), to);
  await once(gone.sockets[0].end(), 'close');
  const sent = patient.send(patient.request('MESSAGE', scscf.uri), to);
  expect((await scscf.requests.next()).request.callId).toBe(sent.callId);
  expect(scscf.stack.transactionCount).toBe(1);
});
