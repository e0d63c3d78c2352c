import { expect, test, vi } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { afterTest } from '../support/clean-up.ts';
import { establish, methodsOf, plainUser, seamlessCore } from '../support/seamless.ts';

const { core, outside } = seamlessCore({ seamless: { pathTokenS: 40, dialogTokenS: 40 } });

const users = async () => [await plainUser(core), await plainUser(core, 'pcscf2')];
const pathOf = async ({ ua }) => (await ua.register()).get('Path');
const tokenIn = (entry: string) => /;flow=([^;>]*)/.exec(entry)[1];
const statusAlong = async (Route: string) => (await outside.send('MESSAGE', 'sip:ua@ua.invalid', { Route })).status;

function passTime(ms: number) {
  const now = Date.now.bind(Date);
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + ms);
  afterTest(() => clock.mockRestore());
}

test('after a restart a UA calls from its own address and port, and a stranger cannot in its name', async () => {
  const [alice, bob] = await users();
  await core.restart('pcscf1');
  const stranger = await BareUa.open(core.config, alice);
  expect((await stranger.send('MESSAGE', bob.impu)).status).toBe(403);
  expect((await alice.ua.send('MESSAGE', bob.impu, { From: `<${bob.impu}>;tag=1` })).status).toBe(403);
  expect((await alice.ua.send('MESSAGE', bob.impu)).status).toBe(200);
  expect(methodsOf(bob.ua)).toEqual(['MESSAGE']);

  expect((await alice.ua.register({ Expires: 0 })).status).toBe(200);
  expect((await alice.ua.send('MESSAGE', bob.impu)).status).toBe(403);
});

test("a P-CSCF delivers by no Path token that is altered, another UA's, of another kind or expired", async () => {
  const [[alice, bob], carol] = [await users(), await plainUser(core)];
  const [path, carols] = [await pathOf(alice), await pathOf(carol)];
  const { back } = await establish(alice.ua, bob);
  await core.restart('pcscf1');
  const withToken = (token: string) => path.replace(tokenIn(path), token);
  expect(await statusAlong(path)).toBe(200);
  expect(await statusAlong(path.replaceAll(`~${alice.ua.listener.port}`, `~${carol.ua.listener.port}`))).toBe(404);
  expect(await statusAlong(withToken(tokenIn(carols)))).toBe(404);
  expect(await statusAlong(withToken(tokenIn(back.routeSet.at(-2))))).toBe(404);
  passTime(52_000);
  expect(await statusAlong(path)).toBe(404);
  expect([methodsOf(alice.ua), methodsOf(carol.ua)]).toEqual([['MESSAGE'], []]);
});

test('a call goes on across a restart only along its own route, in its own direction, from its own UA', async () => {
  const [[alice, bob], carol] = [await users(), await plainUser(core, 'pcscf2')];
  const { dialog, back } = await establish(alice.ua, bob);
  const carols = await pathOf(carol);
  await core.restart('pcscf1');
  const statusOf = async (ua: BareUa, headers = {}) => (await ua.exchange(dialog.request('INFO', headers))).status;
  expect(await statusOf(alice.ua, { Route: [...dialog.routeSet.slice(0, 2), carols] })).toBe(481);
  expect(await statusOf(alice.ua, { 'Call-ID': 'another' })).toBe(481);
  expect(await statusOf(alice.ua, { From: dialog.remote, To: dialog.local })).toBe(481);
  expect(await statusOf(await BareUa.open(core.config, alice))).toBe(481);
  expect(await statusOf(alice.ua)).toBe(200);

  const inward = async (headers = {}) => {
    const request = back.request('INFO', { Route: back.routeSet.at(-2), ...headers });
    return (await outside.stack.send(request).outcome).response.status;
  };
  expect(await inward({ 'Call-ID': 'another' })).toBe(481);
  expect(await inward({ From: back.remote, To: back.local })).toBe(481);
  expect(await inward()).toBe(200);
  passTime(42_000);
  expect([await statusOf(alice.ua), await inward()]).toEqual([481, 481]);
  expect([alice, bob, carol].map(({ ua }) => methodsOf(ua))).toEqual([['INFO'], ['INVITE', 'ACK', 'INFO'], []]);
});

test("a token leads to no other UA whose flow is written as the request's target", async () => {
  const [[alice, bob], carol] = [await users(), await plainUser(core, 'pcscf2')];
  const { dialog } = await establish(alice.ua, bob);
  const info = dialog.request('INFO', { To: `<${carol.impu}>;tag=other` });
  info.uri = (await pathOf(carol)).slice(1, -1);
  await core.restart('pcscf1');
  await alice.ua.exchange(info);
  expect([methodsOf(bob.ua).at(-1), methodsOf(carol.ua)]).toEqual(['INFO', []]);
});

test("a token does not bring back a call that has ended, and a callee's outlives a restart too", async () => {
  const [alice, bob] = await users();
  const [ended, going] = [await establish(alice.ua, bob), await establish(alice.ua, bob)];
  expect((await alice.ua.exchange(ended.dialog.request('BYE'))).status).toBe(200);
  expect((await alice.ua.exchange(ended.dialog.request('INFO'))).status).toBe(481);
  await core.restart('pcscf2');
  expect((await bob.ua.exchange(going.back.request('BYE'))).status).toBe(200);
});

test('a query after the Path token was renewed leaves the registration alone', async () => {
  const [alice, bob] = await users();
  passTime(11_000);
  expect((await alice.ua.register({ Contact: undefined })).has('Service-Route')).toBe(true);
  expect((await alice.ua.send('MESSAGE', bob.impu)).status).toBe(200);
});

test('a UA on TCP or on an access network gets no token, and one behind NAT is not sent to from elsewhere', async () => {
  const [alice, bob] = await users();
  expect((await alice.ua.register({ 'P-Access-Network-Info': '3GPP-E-UTRAN-FDD' })).get('Path')).not.toContain('flow=');
  alice.ua.transport = 'tcp';
  expect(await pathOf(alice)).not.toContain('flow=');

  const account = await core.account();
  const natted = await BareUa.open(core.config, account, 'pcscf1', { advertised: { address: '127.0.0.1', port: 9 } });
  expect((await natted.register()).status).toBe(200);
  await core.restart('pcscf1');
  expect((await bob.ua.send('MESSAGE', account.impu)).status).toBe(200);
  await core.stop('pcscf1');
  expect((await bob.ua.send('MESSAGE', account.impu)).status).toBe(480);
});
