import { expect, onTestFinished, test, vi } from 'vitest';
import { base, defineApplication, defineCommand, diameterUri, optional } from '../src/index.ts';
import { RedirectCache } from '../src/node/redirects.ts';
import { LIR } from './example-application.ts';
import { allUp, calling, next, place, startNode } from './nodes.ts';

const settings = { suspectMs: 30_000, peerWaitMs: 50 };

/** A client, two redirect agents and two servers. The agents' list has the servers in the other order than the client. */
async function network(redirect = {}) {
  const at = place('client');
  const places = ['slf1', 'slf2', 'backup', 'primary'].map(place);
  const [slf1, slf2, backup, primary] = await Promise.all(places.map((each) => startNode(each, [at], { settings })));
  const redirectHost = [primary, backup].map(({ host }) => diameterUri(host, 3868));
  const serving = { primary: (): unknown => ({ result: 'SUCCESS' }) };
  for (const slf of [slf1, slf2]) slf.handle(LIR, () => ({ result: 'REDIRECT_INDICATION', redirectHost, ...redirect }));
  primary.handle(LIR, () => serving.primary());
  backup.handle(LIR, () => ({ result: 'SUCCESS' }));
  const client = await startNode(
    at,
    places.map((each) => calling(each)),
    { settings },
  );
  await allUp(client);
  const sent = () =>
    client.wire
      .splice(0)
      .filter(({ name }) => name === 'LIR')
      .map(({ to, header, body }) => {
        const { host } = places.find(({ address }) => address === to.address);
        expect([undefined, host]).toContain(body.destinationHost);
        return `${host.split('.')[0]}${body.destinationHost ? '!' : ''}${header.retransmitted ? ' T' : ''}`;
      });
  const ask = async () => [(await client.request(LIR, { publicIdentity: 'tel:+1' })).result, ...sent()];
  const stop = (node) => Promise.all([next(client, 'down'), node.stop()]);
  return { slf1, slf2, primary, backup, serving, ask, stop };
}

test('a redirect is followed to the first host in reach, with Destination-Host and without the T flag', async () => {
  const { slf1, primary, backup, ask, stop } = await network();
  expect(await ask()).toEqual(['SUCCESS', 'slf1', 'primary!']);
  await stop(slf1);
  await stop(primary);
  expect(await ask()).toEqual(['SUCCESS', 'slf2', 'backup!']);
  await stop(backup);
  await expect(ask()).rejects.toMatchObject({ reason: 'no-peer' });
});

test('a request that the first host declines, or leaves with, goes down the list with the T flag', async () => {
  const { primary, serving, ask } = await network();
  serving.primary = () => ({ result: 'TOO_BUSY' });
  expect(await ask()).toEqual(['SUCCESS', 'slf1', 'primary!', 'backup! T']);
  serving.primary = () =>
    new Promise((resolve) => queueMicrotask(() => primary.stop().then(() => resolve({ result: 'SUCCESS' }))));
  expect(await ask()).toEqual(['SUCCESS', 'slf1', 'primary!', 'backup! T']);
});

test('a list that may be cached spares the agent, until none of its hosts is in reach', async () => {
  const { primary, backup, ask, stop } = await network({ redirectHostUsage: 'ALL_REALM', redirectMaxCacheTime: 600 });
  await ask();
  expect(await ask()).toEqual(['SUCCESS', 'primary!']);
  await stop(primary);
  expect(await ask()).toEqual(['SUCCESS', 'backup!']);
  await stop(backup);
  await expect(ask()).rejects.toThrow(`no link to ${primary.host}`);
});

test('a redirect that names no host, or goes round in a circle, is the answer', async () => {
  expect(await (await network({ redirectHost: ['http://x'] })).ask()).toEqual(['REDIRECT_INDICATION', 'slf1']);
  const { primary, serving, ask } = await network();
  serving.primary = () => ({ result: 'REDIRECT_INDICATION', redirectHost: [diameterUri(primary.host, 3868)] });
  expect(await ask()).toEqual(['REDIRECT_INDICATION', 'slf1', 'primary!', 'primary!', 'primary!']);
});

const commandOf = (id: number) =>
  defineCommand(defineApplication({ name: 'A', id, vendorId: 0, idAvp: 'Auth-Application-Id' }), {
    name: 'Ask',
    abbreviation: 'AS',
    code: 1,
    request: { user: optional(base.UserName) },
    answer: {},
  });

test.for([
  ['DONT_CACHE', ['nothing', 'session', 'user', 'realm', 'application', 'host']],
  ['ALL_SESSION', ['session']],
  ['ALL_USER', ['user']],
  ['ALL_REALM', ['realm']],
  ['REALM_AND_APPLICATION', ['realm', 'application']],
  ['ALL_APPLICATION', ['application']],
  ['ALL_HOST', ['host']],
])('a list for %s is not used for a request that differs in %s, or after its time', ([usage, missed]) => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const request = { command: commandOf(1), fields: { sessionId: 's', user: 'u' }, realm: 'r', host: 'slf' };
  const others = {
    nothing: {},
    session: { fields: { sessionId: 't', user: 'u' } },
    user: { fields: { sessionId: 's', user: 'v' } },
    realm: { realm: 'q' },
    application: { command: commandOf(2) },
    host: { host: 'other' },
  };
  const cache = new RedirectCache();
  cache.learn(request, 'slf', {
    redirectHost: ['aaa://h;transport=tcp'],
    redirectHostUsage: usage,
    redirectMaxCacheTime: 5,
  });
  const lookUp = (other) => cache.lookUp({ ...request, ...other }, () => other.host ?? 'slf')?.join();
  expect(Object.keys(others).filter((name) => lookUp(others[name]) !== 'h')).toEqual(missed);
  vi.advanceTimersByTime(5000);
  expect(lookUp({})).toBeUndefined();
});
