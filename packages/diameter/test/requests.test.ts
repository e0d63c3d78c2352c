import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { DiameterError, DWR } from '../src/index.ts';
import { DEFAULT_DIAMETER_SETTINGS as DEFAULTS } from '../src/options.ts';
import { CCR, CREDIT_CONTROL, CX, LIR, SAR } from './example-application.ts';
import { allUp, calling, listenAs, next, place, REALM, startNode } from './nodes.ts';

const ALICE = { publicIdentity: 'sip:alice@lab.example' };

// Time passes only where a test says so. Else a slow machine brings time-outs, and watchdogs that no script expects.
beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance'] });
});
afterEach(() => void vi.useRealTimers());

async function linkedPair(options = {}) {
  const [scscfAt, hssAt] = [place('scscf'), place('hss')];
  const hss = await startNode(hssAt, [scscfAt], options);
  const scscf = await startNode(scscfAt, [calling(hssAt)], options);
  await allUp(scscf);
  return { hss, scscf, hssAt, scscfAt };
}

/** A node with open links to scripted servers, in the order given. */
async function withServers(servers, options = {}) {
  const listeners = await Promise.all(servers.map(listenAs));
  const node = await startNode(
    place('client'),
    servers.map((server) => calling(server)),
    options,
  );
  const peers = await Promise.all(listeners.map((listener, index) => listener.open(servers[index].says)));
  await allUp(node);
  return { node, peers, listeners };
}

describe('a request', () => {
  test('reaches its handler with the common AVPs filled in, and its answer comes back', async () => {
    const { hss, scscf } = await linkedPair();
    const seen = {};
    hss.handle(SAR, (request, meta) => {
      Object.assign(seen, { request, meta });
      return { result: 'FIRST_REGISTRATION', userData: '<IMSSubscription/>' };
    });
    const answer = await scscf.request(SAR, { serverName: 'sip:scscf', type: 'NO_ASSIGNMENT' });
    expect(seen.meta.peer).toBe(scscf.host);
    expect(seen.request).toMatchObject({
      originHost: scscf.host,
      originRealm: REALM,
      destinationRealm: REALM,
      authSessionState: 'NO_STATE_MAINTAINED',
      vendorSpecificApplicationId: { vendorId: [10415], authApplicationId: CX.id },
      type: 'NO_ASSIGNMENT',
    });
    expect(seen.request.sessionId).toMatch(/^scscf\.lab\.example;\d+;1$/);
    expect(answer).toMatchObject({
      result: 'FIRST_REGISTRATION',
      userData: '<IMSSubscription/>',
      originHost: hss.host,
      sessionId: seen.request.sessionId,
    });
  });

  test('keeps the Session-Id that it is given', async () => {
    const { hss, scscf } = await linkedPair({ applications: [CREDIT_CONTROL] });
    hss.handle(CCR, ({ type }) => ({ result: 'USER_UNKNOWN', type }));
    const sessionId = scscf.newSessionId();
    const answer = await scscf.request(CCR, { sessionId, type: 'INITIAL_REQUEST' });
    expect(answer).toMatchObject({ sessionId, result: 'USER_UNKNOWN', resultCode: 5030, authApplicationId: 4 });
  });

  test('is traced on both sides with the addresses of the two nodes', async () => {
    const { hss, scscf, hssAt, scscfAt } = await linkedPair();
    hss.handle(LIR, () => ({ result: 'SUCCESS' }));
    await scscf.request(LIR, ALICE);
    const [sent, received] = [scscf, hss].map(({ wire }) => wire.find(({ name }) => name === 'LIR'));
    expect(sent).toMatchObject({
      direction: 'sent',
      from: { address: scscfAt.address },
      to: { address: hssAt.address, port: 3868 },
    });
    expect(received).toMatchObject({ direction: 'received', from: sent.from, to: sent.to, bytes: sent.bytes });
  });

  test('gets its own answer among 2,000 that are answered in reverse order', async () => {
    const { hss, scscf } = await linkedPair({ trace: undefined });
    const held = [];
    hss.handle(
      LIR,
      ({ publicIdentity }) =>
        new Promise((resolve) => {
          held.unshift(() => resolve({ result: 'SUCCESS', serverName: publicIdentity }));
          if (held.length === 2000) for (const release of held) release();
        }),
    );
    const users = Array.from({ length: 2000 }, (_, index) => `sip:${index}`);
    const answers = await Promise.all(users.map((publicIdentity) => scscf.request(LIR, { publicIdentity })));
    expect(answers.map(({ serverName }) => serverName)).toEqual(users);
  });

  test('made before its peer has started waits for it', async () => {
    const [scscfAt, hssAt] = [place('scscf'), place('hss')];
    const scscf = await startNode(scscfAt, [calling(hssAt)]);
    const answer = scscf.request(LIR, ALICE);
    while (scscf.peers()[0].state !== 'Closed') await new Promise(setImmediate);
    (await startNode(hssAt, [scscfAt])).handle(LIR, () => ({ result: 'SUCCESS' }));
    vi.advanceTimersByTime(DEFAULTS.reconnectMs);
    expect((await answer).result).toBe('SUCCESS');
    expect(scscf.wire.find(({ name }) => name === 'LIR').header.retransmitted).toBe(false);
  });

  test('fails when no peer comes', async () => {
    const node = await startNode(place('scscf'), [calling(place('hss'))], { settings: { peerWaitMs: 20 } });
    const answer = node.request(LIR, ALICE);
    vi.advanceTimersByTime(20);
    await expect(answer).rejects.toMatchObject({
      reason: 'no-peer',
      message: 'LIR: no link to any Cx peer of lab.example',
    });
  });

  test('times out, and its late answer is dropped', async () => {
    const {
      node,
      peers: [hss],
    } = await withServers([place('hss')]);
    const answer = node.request(LIR, ALICE, { timeoutMs: 20 });
    vi.advanceTimersByTime(20);
    await expect(answer).rejects.toMatchObject({ reason: 'timeout' });
    hss.reply(await hss.receive('LIR'));
    expect((await hss.ask(DWR)).body.result).toBe('SUCCESS');
  });

  test('counts as owed by its peer, and then as answered', async () => {
    const { node, peers } = await withServers([place('hss')]);
    const answer = node.request(LIR, ALICE);
    const request = await peers[0].receive('LIR');
    expect(node.requestsByPeer()).toEqual([{ owed: 1, answered: 0 }]);
    peers[0].reply(request);
    await answer;
    expect(node.requestsByPeer()).toEqual([{ owed: 0, answered: 1 }]);
  });

  test('times out by its own limit, whatever those of the others', async () => {
    const node = await startNode(place('scscf'), [], { settings: { peerWaitMs: 60_000 } });
    const ended = [];
    const ask = (timeoutMs) => node.request(LIR, ALICE, { timeoutMs }).catch(({ message }) => ended.push(message));
    void ask(60_000);
    const [short, long] = [ask(20), ask(80)];
    vi.advanceTimersByTime(20);
    await short;
    expect(node.pending).toBe(2);
    vi.advanceTimersByTime(60);
    await long;
    expect(ended).toEqual(['LIR: no answer within 20 ms', 'LIR: no answer within 80 ms']);
    expect(node.pending).toBe(1);
    await node.stop();
  });

  test('does not time out on an answer that came while this process was stalled', async () => {
    const {
      node,
      peers: [hss],
    } = await withServers([place('hss')]);
    const answer = node.request(LIR, ALICE, { timeoutMs: 400 });
    const request = await hss.receive('LIR');
    // As after a stall, the timer runs when the answer has come, and before the sockets are next read.
    await new Promise(setImmediate);
    hss.reply(request);
    vi.advanceTimersByTime(450);
    expect((await answer).result).toBe('SUCCESS');
  });

  test('fails on an answer with no result', async () => {
    const {
      node,
      peers: [hss],
    } = await withServers([place('hss')]);
    const answer = node.request(LIR, ALICE);
    const { bytes } = await hss.receive('LIR');
    hss.socket.write(Buffer.from(bytes).fill(0x40, 4, 5));
    await expect(answer).rejects.toMatchObject({
      reason: 'bad-answer',
      message: expect.stringContaining('Result-Code is missing'),
    });
  });

  test('is refused at once beyond the limit of pending ones, and the rest fail when the node stops', async () => {
    const node = await startNode(place('scscf'), [], { settings: { maxPendingRequests: 1, peerWaitMs: 10_000 } });
    const first = node.request(LIR, ALICE).catch(({ reason }) => reason);
    await expect(node.request(LIR, ALICE)).rejects.toMatchObject({ reason: 'overload' });
    await node.stop();
    expect(await first).toBe('stopped');
  });

  test('or an answer that is too large fails alone, and the link stays up', async () => {
    const { hss, scscf } = await linkedPair({ settings: { maxMessageBytes: 4096 } });
    hss.handle(LIR, () => ({ result: 'SUCCESS', serverName: 'x'.repeat(5000) }));
    await expect(scscf.request(LIR, { publicIdentity: 'x'.repeat(5000) })).rejects.toThrow('over the limit of 4096');
    expect((await scscf.request(LIR, ALICE)).result).toBe('UNABLE_TO_COMPLY');
    expect(scscf.wire.filter(({ name }) => name === 'CER')).toHaveLength(1);
  });

  test('whose handler throws gets the result of a DiameterError, and of any other error nothing but 5012', async () => {
    const { hss, scscf } = await linkedPair();
    hss.handle(LIR, async ({ publicIdentity }) => {
      throw publicIdentity === 'bug' ? new Error('secret') : new DiameterError('AUTHORIZATION_REJECTED', 'barred');
    });
    expect(await scscf.request(LIR, ALICE)).toMatchObject({ resultCode: 5003, errorMessage: 'barred' });
    expect(await scscf.request(LIR, { publicIdentity: 'bug' })).toMatchObject({
      resultCode: 5012,
      errorMessage: 'internal error',
    });
  });

  test('that is being served when the server stops is still answered', async () => {
    const { hss, scscf } = await linkedPair();
    hss.handle(LIR, async () => {
      void hss.stop();
      await new Promise(setImmediate);
      return { result: 'SUCCESS' };
    });
    expect((await scscf.request(LIR, ALICE)).result).toBe('SUCCESS');
  });
});

describe('routing', () => {
  test('goes by Destination-Host, then by realm and application, then to a relay', async () => {
    const servers = [
      { ...place('relay'), relay: true, says: { authApplicationId: [0xffffffff] } },
      { ...place('ocs'), says: { authApplicationId: [CREDIT_CONTROL.id] } },
      { ...place('visited'), realm: 'visited.example' },
      place('hss1'),
      place('hss2'),
    ];
    const {
      node,
      peers: [relay, ocs, visited, hss1, hss2],
    } = await withServers(servers, { applications: [CX, CREDIT_CONTROL] });
    for (const [peer, command, request] of [
      [hss1, LIR, ALICE],
      [ocs, CCR, { type: 'INITIAL_REQUEST' }],
      [hss2, LIR, { ...ALICE, destinationHost: 'HSS2.lab.example' }],
      [visited, LIR, { ...ALICE, destinationRealm: 'visited.example' }],
      [relay, LIR, { ...ALICE, destinationRealm: 'far.example' }],
      [relay, LIR, { ...ALICE, destinationHost: 'hss9.lab.example' }],
    ]) {
      const answer = node.request(command, request);
      peer.reply(await peer.receive());
      expect((await answer).originHost).toBe(peer.origin.originHost);
    }
  });

  test('never gives a request for one host to another that is no relay', async () => {
    const { node } = await withServers([place('hss1')]);
    expect([node.canReach(CX), node.canReach(CX, { host: 'hss2.lab.example' })]).toEqual([true, false]);
    const answer = node.request(LIR, { ...ALICE, destinationHost: 'hss2.lab.example' }, { peerWaitMs: 1 });
    vi.advanceTimersByTime(1);
    await expect(answer).rejects.toMatchObject({ reason: 'no-peer' });
  });

  test('takes no answer from a peer that was not asked', async () => {
    const {
      node,
      peers: [first, second],
    } = await withServers([place('hss1'), place('hss2')]);
    const answer = node.request(LIR, ALICE);
    const request = await first.receive('LIR');
    second.reply(request);
    await second.ask(DWR);
    first.reply(request);
    expect((await answer).originHost).toBe('hss1.lab.example');
  });
});

describe('failover', () => {
  const fallSilent = () => vi.advanceTimersByTime(DEFAULTS.probeMs + DEFAULTS.suspectMs);

  test.each([
    ['closes its connection', (peer) => peer.socket.destroy()],
    ['falls silent', fallSilent],
    ['is too busy', (peer, request) => peer.reply(request, { result: 'TOO_BUSY' })],
  ])('sends the same request with the T flag to the second peer when the first %s', async (_, fail) => {
    const {
      node,
      peers: [first, second],
    } = await withServers([place('hss1'), place('hss2')]);
    const answer = node.request(LIR, ALICE);
    const original = await first.receive('LIR');
    fail(first, original);
    const copy = await second.receive('LIR');
    expect(original.header.retransmitted).toBe(false);
    expect(copy.header).toEqual({ ...original.header, retransmitted: true });
    expect(copy.body).toEqual(original.body);
    second.reply(copy);
    expect((await answer).originHost).toBe('hss2.lab.example');
  });

  test('hands on TOO_BUSY when there is no other peer', async () => {
    const {
      node,
      peers: [hss],
    } = await withServers([place('hss')]);
    const answer = node.request(LIR, ALICE);
    hss.reply(await hss.receive('LIR'), { result: 'TOO_BUSY' });
    expect((await answer).result).toBe('TOO_BUSY');
  });

  test('leaves a request with the only peer while that is SUSPECT, and does not send it twice', async () => {
    const {
      node,
      peers: [hss],
    } = await withServers([place('hss')]);
    const answer = node.request(LIR, ALICE, { peerWaitMs: 1 });
    const down = next(node, 'down');
    fallSilent();
    expect((await down).watchdog).toBe('SUSPECT');
    hss.reply(await hss.receive('LIR'));
    expect((await answer).result).toBe('SUCCESS');
    expect(node.counts).toMatchObject({ sent: 1, resent: 0 });
    expect(node.peers()[0].up).toBe(true);
  });

  test('sends a request again to the only peer once that has restarted and passed three watchdogs', async () => {
    const {
      node,
      peers: [before],
      listeners,
    } = await withServers([{ ...place('hss'), says: { originStateId: 1 } }]);
    const answer = node.request(LIR, ALICE);
    await before.receive('LIR');
    before.socket.destroy();
    await next(node, 'down');
    vi.advanceTimersByTime(DEFAULTS.reconnectMs);
    const up = next(node, 'up');
    const after = await listeners[0].open({ originStateId: 2 });
    for (let round = 0; round < 3; round++) {
      const watchdog = await after.receive('DWR');
      expect(node.peers()[0]).toMatchObject({ up: false, watchdog: 'REOPEN' });
      after.reply(watchdog);
    }
    const copy = await after.receive('LIR');
    after.reply(copy);
    expect(copy.header.retransmitted).toBe(true);
    expect((await answer).result).toBe('SUCCESS');
    expect(await up).toMatchObject({ restarted: true, originStateId: 2 });
  });
});
