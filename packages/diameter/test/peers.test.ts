import { describe, expect, test, vi } from 'vitest';
import { CER, DPR, DWR, TCP } from '../src/index.ts';
import { CX, LIR } from './example-application.ts';
import { allUp, calling, dial, dialAndOpen, listenAs, next, place, startNode } from './nodes.ts';

async function waitingFor(options = {}) {
  const [hssAt, clientAt] = [place('hss'), place('client')];
  return { hss: await startNode(hssAt, [clientAt], options), hssAt, clientAt };
}

async function connectingTo(name, options = {}) {
  const [nodeAt, peerAt] = [place('m'), place(name)];
  const listener = await listenAs(peerAt);
  return { node: await startNode(nodeAt, [calling(peerAt)], options), listener, nodeAt, peerAt };
}

describe('the capabilities exchange', () => {
  test('opens to a configured peer, whatever the case of its name, and tells it who this node is', async () => {
    const { hss, hssAt, clientAt } = await waitingFor({ originStateId: 7 });
    const client = await dial({ ...clientAt, host: 'CLIENT.lab.example' }, hssAt);
    client.sendCer();
    expect((await client.receive('CEA')).body).toMatchObject({
      result: 'SUCCESS',
      originHost: hssAt.host,
      originStateId: 7,
      hostIpAddress: [hssAt.address],
      supportedVendorId: [10415],
      vendorSpecificApplicationId: [{ vendorId: [10415], authApplicationId: CX.id }],
    });
    expect(hss.peers()).toMatchObject([{ up: true, state: 'R-Open', watchdog: 'OKAY' }]);
  });

  test('opens to a peer that leaves out Host-IP-Address', async () => {
    const { hssAt, clientAt } = await waitingFor();
    const client = await dial(clientAt, hssAt);
    client.sendCer({ hostIpAddress: [] });
    expect((await client.receive('CEA')).body).toMatchObject({ result: 'SUCCESS' });
  });

  test.each([
    ['an unknown identity at a known address', 3010, { host: 'stranger.lab.example' }, {}],
    ['a known identity at another address', 3010, { address: place('elsewhere').address }, {}],
    ['no common application', 5010, {}, { authApplicationId: [4] }],
    ['a peer that insists on TLS', 5017, {}, { inbandSecurityId: [1] }],
  ])('refuses %s with %i, and closes', async (_, resultCode, who, says) => {
    const { hss, hssAt, clientAt } = await waitingFor();
    const client = await dial({ ...clientAt, ...who }, hssAt);
    client.sendCer(says);
    expect(await client.receive('CEA')).toMatchObject({ body: { resultCode }, header: { error: resultCode === 3010 } });
    await client.closed;
    expect(hss.peers()).toMatchObject([{ up: false, state: 'Closed' }]);
  });

  test('must come first: anything else closes the connection unanswered', async () => {
    const { hssAt, clientAt } = await waitingFor();
    const client = await dial(clientAt, hssAt);
    await expect(client.ask(LIR, { publicIdentity: 'x' })).rejects.toThrow('closed');
  });

  test('must come in time', async () => {
    const { hssAt, clientAt } = await waitingFor({ settings: { handshakeMs: 20 } });
    await expect((await dial(clientAt, hssAt)).receive()).rejects.toThrow('closed');
  });

  test('is not crowded out by silent connections: the oldest gives way', async () => {
    const { hss, hssAt, clientAt } = await waitingFor({
      settings: { maxUnidentifiedConnections: 1, handshakeMs: 60_000 },
    });
    const silent = await dial(clientAt, hssAt);
    await dialAndOpen(clientAt, hssAt);
    await silent.closed;
    expect(hss.peers()[0].up).toBe(true);
  });

  test.each([
    ['refuses', { result: 'UNKNOWN_PEER' }, 'its CEA says UNKNOWN_PEER'],
    ['comes from another identity', { originHost: 'other' }, 'its CEA comes from other'],
    ['has no common application', { authApplicationId: [4] }, 'supports only Cx'],
  ])('fails with a warning if the CEA %s', async (_, says, reason) => {
    const log = { debug() {}, warn: vi.fn() };
    const { node, listener } = await connectingTo('hss', { log });
    await (await listener.open(says)).closed;
    expect(node.peers()[0].state).toBe('Closed');
    expect(log.warn).toHaveBeenCalledWith({ peer: 'hss.lab.example' }, expect.stringContaining(reason));
  });

  test('is tried again when no CEA comes', async () => {
    const { listener } = await connectingTo('hss', { settings: { handshakeMs: 300 } });
    await (await listener.accept()).closed;
    await (await listener.accept()).receive('CER');
  });
});

describe('an election', () => {
  async function crossing(name) {
    const { node, listener, nodeAt, peerAt } = await connectingTo(name);
    const outgoing = await listener.accept();
    const cer = await outgoing.receive('CER');
    const incoming = await dial(peerAt, nodeAt);
    incoming.sendCer();
    return { node, outgoing, incoming, cer };
  }

  test('is won by the later name, which keeps the connection that it accepted', async () => {
    const { node, outgoing, incoming } = await crossing('a');
    await incoming.receive('CEA');
    await outgoing.closed;
    expect(node.peers()).toMatchObject([{ state: 'R-Open', up: true }]);
  });

  test('is lost by the earlier name, which keeps the connection that it made', async () => {
    const { node, outgoing, incoming, cer } = await crossing('z');
    await vi.waitFor(() => expect(node.peers()[0].state).toBe('Wait-Returns'), 10_000);
    outgoing.reply(cer);
    await expect(incoming.receive()).rejects.toThrow('closed');
    expect(node.peers()).toMatchObject([{ state: 'I-Open', up: true }]);
  });

  test('leaves the loser with the accepted connection if its own is closed', async () => {
    const { node, outgoing, incoming } = await crossing('z');
    await vi.waitFor(() => expect(node.peers()[0].state).toBe('Wait-Returns'), 10_000);
    outgoing.socket.destroy();
    await incoming.receive('CEA');
    expect(node.peers()[0].state).toBe('R-Open');
  });

  test('is not needed if our own attempt never connects', async () => {
    const [nodeAt, peerAt] = [place('m'), place('z')];
    const transport = {
      ...TCP,
      listen: async ({ port }) => ({ port, close() {} }),
      connect: () => ({ listen() {}, close() {} }),
    };
    const node = await startNode(nodeAt, [calling(peerAt, { transport })], { settings: { handshakeMs: 1000 } });
    await dialAndOpen(peerAt, nodeAt);
    expect(node.peers()[0].state).toBe('R-Open');
  });

  test('leaves two nodes that call each other with one connection', async () => {
    const [aAt, bAt] = [place('a'), place('b')];
    const nodes = await Promise.all([startNode(aAt, [calling(bAt)]), startNode(bAt, [calling(aAt)])]);
    nodes[1].handle(LIR, () => ({ result: 'SUCCESS' }));
    await Promise.all(nodes.map(allUp));
    expect((await nodes[0].request(LIR, { publicIdentity: 'x' })).result).toBe('SUCCESS');
    expect(nodes.map((node) => node.peers()[0].state).sort()).toEqual(['I-Open', 'R-Open']);
  });
});

describe('a second connection from an open peer', () => {
  test('is turned away, and the first is probed', async () => {
    const { hssAt, clientAt } = await waitingFor({ settings: { watchdogMs: 60_000 } });
    const first = await dialAndOpen(clientAt, hssAt, { originStateId: 1 });
    const second = await dial(clientAt, hssAt);
    await expect(second.ask(CER, { ...second.capabilities, originStateId: 1 })).rejects.toThrow('closed');
    await first.receive('DWR');
  });

  test('replaces the first if the peer has restarted, and is served even before it has proved itself', async () => {
    const { hss, hssAt, clientAt } = await waitingFor({
      settings: { probeMs: 60_000, suspectMs: 60_000, watchdogMs: 60_000 },
    });
    hss.handle(LIR, () => ({ result: 'SUCCESS' }));
    const first = await dialAndOpen(clientAt, hssAt, { originStateId: 1 });
    const second = await dialAndOpen(clientAt, hssAt, { originStateId: 2 });
    await first.closed;
    expect((await second.ask(LIR, { publicIdentity: 'x' })).body.result).toBe('SUCCESS');
    expect(hss.peers()).toMatchObject([{ watchdog: 'REOPEN', originStateId: 2 }]);
  });
});

describe('disconnection', () => {
  test('on stopping is by DPR, and the connection is closed on the DPA', async () => {
    const { hss, hssAt, clientAt } = await waitingFor({ settings: { disconnectMs: 60_000 } });
    const client = await dialAndOpen(clientAt, hssAt);
    const stopped = hss.stop('BUSY');
    const dpr = await client.receive('DPR');
    expect(dpr.body.disconnectCause).toBe('BUSY');
    expect(hss.peers()).toMatchObject([{ state: 'Closing', up: false }]);
    client.reply(dpr);
    await Promise.all([stopped, client.closed]);
  });

  test('by a rebooting peer is followed by a new connection that is usable at once', async () => {
    const { node, listener } = await connectingTo('hss', { settings: { refusedReconnectMs: 60_000 } });
    const peer = await listener.open({ originStateId: 1 });
    const down = next(node, 'down');
    expect((await peer.ask(DPR, { disconnectCause: 'REBOOTING' })).body.result).toBe('SUCCESS');
    expect((await down).reason).toBe('it disconnected: REBOOTING');
    const up = next(node, 'up');
    await listener.open({ originStateId: 1 });
    expect((await up).restarted).toBe(false);
  });

  test('by a peer that does not want this node is followed by the other pause', async () => {
    const { listener } = await connectingTo('hss', { settings: { reconnectMs: 60_000, refusedReconnectMs: 1 } });
    await (await listener.open()).ask(DPR, { disconnectCause: 'DO_NOT_WANT_TO_TALK_TO_YOU' });
    await (await listener.accept()).receive('CER');
  });

  test('follows when a peer ignores the watchdog', async () => {
    const { hss, hssAt, clientAt } = await waitingFor({ settings: { watchdogMs: 300, suspectMs: 20 } });
    const client = await dialAndOpen(clientAt, hssAt);
    expect((await client.ask(DWR)).body.result).toBe('SUCCESS');
    await client.receive('DWR');
    await client.closed;
    expect(hss.peers()).toMatchObject([{ state: 'Closed', watchdog: 'DOWN' }]);
  });

  test('does not follow from a stall of this process', async () => {
    const { hss, hssAt, clientAt } = await waitingFor({ settings: { watchdogMs: 100, probeMs: 20, suspectMs: 300 } });
    const down = vi.fn();
    const client = await dialAndOpen(clientAt, hssAt);
    hss.on('down', down);
    client.reply(await client.receive('DWR'));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
    await client.receive('DWR');
    expect(down).not.toHaveBeenCalled();
  });
});
