import { ProxyContext } from '@reims/sip';
import { describe, expect, test, vi } from 'vitest';
import { element, peer, useStoppedClock } from './support/network.ts';
import { proxyTo } from './support/proxy.ts';

useStoppedClock();

/** A request that the proxy has forked to `count` peers. */
async function forked(count, { method = 'INVITE', transport = 'udp', headers = {} } = {}) {
  const caller = await peer(transport);
  const callees = await Promise.all(Array.from({ length: count }, () => peer(transport)));
  const proxy = await proxyTo(callees);
  const sent = caller.send(caller.request(method, 'tel:+1555', headers), proxy);
  const legs = await Promise.all(callees.map((callee) => callee.gets(method)));
  return { caller, callees, proxy, sent, legs };
}

async function endsCancelled(callee, leg) {
  const cancel = await callee.gets('CANCEL');
  expect(cancel.getAll('Via')).toEqual([leg.first('Via')]);
  cancel.reply(200);
  leg.reply(487);
  await callee.gets('ACK');
  return cancel;
}

describe.each(['udp', 'tcp'])('a forked INVITE on %s', (transport) => {
  test('rings through, and the first 2xx cancels the other branch', async () => {
    const { caller, callees, sent, legs } = await forked(2, { transport });
    expect(legs.map((leg) => [leg.uri, leg.get('Max-Forwards')])).toEqual(callees.map(({ uri }) => [uri, '69']));
    expect(legs[0].first('Via')).not.toBe(legs[1].first('Via'));
    legs[1].reply(180);
    expect((await caller.gets(180)).list('Via')).toEqual(sent.list('Via'));
    legs[0].reply(200);
    await caller.gets(200);
    expect((await endsCancelled(callees[1], legs[1])).get('Reason')).toContain('cause=200');
  });

  test('relays every 2xx, and each repeat of one', async () => {
    const { caller, legs } = await forked(2, { transport });
    for (const at of [0, 1, 0]) {
      legs[at].reply(200, { tag: `t${at}` });
      expect((await caller.gets(200)).toTag).toBe(`t${at}`);
    }
  });

  test('is cancelled on all branches, with the Reason of the caller', async () => {
    const { caller, callees, proxy, sent, legs } = await forked(2, { transport });
    for (const leg of legs) leg.reply(180);
    for (const _ of legs) await caller.gets(180);
    caller.send(sent.companion('CANCEL').append('Reason', 'Q.850;cause=16'), proxy);
    await caller.gets(200);
    for (const at of [0, 1]) expect((await endsCancelled(callees[at], legs[at])).get('Reason')).toBe('Q.850;cause=16');
    await caller.gets(487);
  });
});

describe('the final response', () => {
  test.each([
    [[500, 486, 302], 302],
    [[500, 486], 486],
    [[404, 484], 484],
    [[408, 480], 480],
    [[503, 502], 502],
    [[302, 603], 603],
    [[503, 503], 500],
  ])('among %j is %i', async (statuses, best) => {
    const { caller, callees, legs } = await forked(statuses.length);
    for (const [at, status] of statuses.entries()) {
      legs[at].reply(status);
      await callees[at].gets('ACK');
    }
    await caller.gets(best);
  });

  test('holds the challenges of all branches', async () => {
    const { caller, legs } = await forked(2);
    legs[0].reply(401, { headers: { 'WWW-Authenticate': 'Digest realm="a"' } });
    legs[1].reply(407, { headers: { 'Proxy-Authenticate': 'Digest realm="b"' } });
    const response = await caller.gets(401);
    expect([response.get('WWW-Authenticate'), response.get('Proxy-Authenticate')]).toEqual([
      'Digest realm="a"',
      'Digest realm="b"',
    ]);
  });

  test.each([
    [487, 603],
    [200, 200],
  ])('waits after a 6xx for the cancelled branch, whose %i makes it %i', async (last, best) => {
    const { caller, callees, proxy, legs } = await forked(2);
    legs[1].reply(180);
    await caller.gets(180);
    legs[0].reply(603);
    await callees[1].gets('CANCEL');
    expect(proxy.sentTo(caller)).toEqual([100, 180]);
    legs[1].reply(last);
    await caller.gets(best);
  });

  test('to a MESSAGE is the first 2xx alone, with no provisional response and no CANCEL', async () => {
    const { caller, callees, proxy, legs } = await forked(2, { method: 'MESSAGE' });
    legs[1].reply(183);
    legs[0].reply(202);
    await caller.gets(202);
    expect([proxy.sentTo(caller), proxy.sentTo(callees[1])]).toEqual([[202], ['MESSAGE']]);
  });

  test.each([
    ['INVITE', 408],
    ['MESSAGE', 504],
  ])('to an unanswered %s is %i', async (method, status) => {
    const { caller } = await forked(1, { method });
    await vi.advanceTimersByTimeAsync(32_000);
    await caller.gets(status);
  });

  test('is 500 when the next hop refuses the connection', async () => {
    const [caller, udpOnly, proxy] = [await peer(), await peer(), await proxyTo()];
    caller.send(caller.request('INVITE', `${udpOnly.uri};transport=tcp`), proxy);
    expect((await caller.gets(500)).get('Warning')).toContain('ECONNREFUSED');
  });
});

test('a CANCEL waits for the first provisional response', async () => {
  const { caller, callees, proxy, sent, legs } = await forked(1);
  caller.send(sent.companion('CANCEL'), proxy);
  await caller.gets(200);
  expect(proxy.sentTo(callees[0])).toEqual(['INVITE']);
  legs[0].reply(100);
  await endsCancelled(callees[0], legs[0]);
  await caller.gets(487);
});

test('Timer C starts again with each provisional response, then cancels the branch and gives 408', async () => {
  const { caller, callees, proxy, legs } = await forked(1);
  for (const status of [180, 183]) {
    legs[0].reply(status);
    await caller.gets(status);
    await vi.advanceTimersByTimeAsync(180_999);
  }
  expect(proxy.sentTo(callees[0])).toEqual(['INVITE']);
  await vi.advanceTimersByTimeAsync(1);
  await endsCancelled(callees[0], legs[0]);
  await caller.gets(408);
});

describe('a procedure', () => {
  async function opened() {
    const [caller, callee, proxy] = [await peer(), await peer(), await element()];
    const sent = caller.send(caller.request('INVITE', callee.uri), proxy);
    return { caller, callee, proxy, sent, context: ProxyContext.open(proxy.stack, await proxy.requests.next()) };
  }

  test('that is cancelled before its first branch starts none', async () => {
    const { caller, callee, proxy, sent, context } = await opened();
    caller.send(sent.companion('CANCEL'), proxy);
    await caller.gets(200);
    await caller.gets(487);
    await context.forward();
    expect(proxy.sentTo(callee)).toEqual([]);
  });

  test('starts no branch after a 6xx in its fork', async () => {
    const { caller, callee, proxy, context } = await opened();
    const best = await context.gather([Promise.resolve(context.request.response(603))]);
    await context.attempt(context.request);
    context.finish(best);
    await caller.gets(603);
    expect(proxy.sentTo(callee)).toEqual([]);
  });

  test('that refuses the request cancels the branch that rings', async () => {
    const { caller, callee, context } = await opened();
    void context.forward();
    const leg = await callee.gets('INVITE');
    leg.reply(180);
    await caller.gets(180);
    context.refuse(403, 'barred');
    await caller.gets(403);
    await endsCancelled(callee, leg);
  });
});

describe('before it forwards, the proxy', () => {
  test.each([
    [{ 'Max-Forwards': 0 }, 483, undefined],
    [{ 'Proxy-Require': 'known, odd' }, 420, 'odd'],
  ])('refuses %j with %i', async (headers, status, unsupported) => {
    const [caller, callee, proxy] = [await peer(), await peer(), await proxyTo()];
    caller.send(caller.request('INVITE', callee.uri, headers), proxy);
    expect((await caller.gets(status)).get('Unsupported')).toBe(unsupported);
    expect(proxy.sentTo(callee)).toEqual([]);
  });

  test('adds a missing Max-Forwards', async () => {
    const { legs } = await forked(1, { headers: { 'Max-Forwards': undefined } });
    expect(legs[0].get('Max-Forwards')).toBe('70');
  });

  test('spends a hop on each round of a loop', async () => {
    const [caller, proxy] = [await peer(), await proxyTo()];
    caller.send(caller.request('MESSAGE', proxy.uri), proxy);
    await caller.gets(483);
  });

  test('puts a strict next hop in the Request-URI, and the target last', async () => {
    const [caller, strict, proxy] = [await peer(), await peer(), await proxyTo()];
    const Route = `<${proxy.uri};lr>, <${strict.uri}>, <sip:far;lr>`;
    caller.send(caller.request('MESSAGE', 'tel:+1555', { Route }), proxy);
    const message = await strict.gets('MESSAGE');
    expect([message.uri, ...message.list('Route')]).toEqual([strict.uri, '<sip:far;lr>', '<tel:+1555>']);
  });

  test('takes the target back from the last Route after a strict previous hop', async () => {
    const [caller, next, proxy] = [await peer(), await peer(), await proxyTo()];
    caller.send(caller.request('MESSAGE', `${proxy.uri};lr`, { Route: [`<${next.uri};lr>`, '<tel:+1555>'] }), proxy);
    const message = await next.gets('MESSAGE');
    expect([message.uri, ...message.list('Route')]).toEqual(['tel:+1555', `<${next.uri};lr>`]);
  });
});
