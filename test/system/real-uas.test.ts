import { readFileSync } from 'node:fs';
import { logFile, startLab } from '@reims/lab';
import { addressInSubnet, resolveConfig } from '@reims/runtime';
import { Dialog, formatDigest, parseDigest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { Authenticator } from '../../packages/ue/src/authenticator.ts';
import { newAccount, uaAddress } from '../support/accounts.ts';
import { BareUa } from '../support/bare-ua.ts';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { eventually, sharedCore } from '../support/core.ts';
import { freeSubnet, without } from '../support/lab.ts';

const core = sharedCore({ scscf: { dialPlan: { countryCode: 49 } } });
const bare = (account, where?) => BareUa.open(core.config, account, 'pcscf1', where);
const methodsAt = (ua: BareUa) => ua.received.map(({ method }) => method);

async function registered(options = {}) {
  const account = await core.account(options);
  const ua = (await bare(account)).answersCalls();
  expect((await ua.register()).status).toBe(200);
  return { ...account, ua };
}

/** INVITE, ACK and BYE. Returns the INVITE as the callee got it. */
async function call(caller: BareUa, callee: BareUa, invite, afterwards = caller) {
  callee.received.length = 0;
  const ok = await caller.exchange(invite);
  expect([ok.status, ok.get('Warning')]).toEqual([200, undefined]);
  const dialog = Dialog.asClient(invite, ok);
  const { stack, listener, nextHop, transport } = afterwards;
  stack.sendAck(dialog.ack(invite.cseq.number), listener.flowTo({ ...nextHop, transport }));
  expect((await afterwards.exchange(dialog.request('BYE'))).status).toBe(200);
  expect(methodsAt(callee)).toEqual(['INVITE', 'ACK', 'BYE']);
  return callee.received[0];
}

test('an answer to the challenge may leave the algorithm out', async () => {
  const ua = await bare(await core.account());
  const credentials = parseDigest(ua.answer(await ua.sendRegister()));
  expect(credentials.delete('algorithm')).toBe(true);
  expect((await ua.sendRegister({ Authorization: formatDigest('credentials', credentials) })).status).toBe(200);
});

test.each([true, false])('a UA behind a NAT calls and is called (rport: %s)', async (rport) => {
  const [account, bob] = [await core.account(), await registered()];
  // What it writes in Via and Contact leads nowhere.
  const advertised = { address: addressInSubnet(core.config.subnet, 222), port: 5060 };
  const ua = (await bare(account, { advertised })).answersCalls();
  ua.rport = rport;
  const { status, via } = await ua.register();
  expect([status, via.params.get('received'), via.params.has('rport')]).toEqual([200, uaAddress(core.config), rport]);
  await call(ua, bob.ua, ua.invitation(bob.impu));
  await call(bob.ua, ua, bob.ua.invitation(account.impu));
});

test('a UA whose Contact has another port is called at the port that it sends from', async () => {
  const [account, bob] = [await core.account(), await registered()];
  const [ua, named] = [(await bare(account)).answersCalls(), await bare(account)];
  expect((await ua.register({ Contact: `<${named.uri}>` })).status).toBe(200);
  expect((await call(bob.ua, ua, bob.ua.invitation(account.impu))).uri).toBe(named.uri);
  expect(named.received).toEqual([]);
});

test('a UA that ignores Service-Route is served by its S-CSCF, with no Route or with its proxy alone', async () => {
  const [alice, bob] = [await registered(), await registered()];
  for (const Route of [[], `<sip:${alice.ua.nextHop.address};lr>`]) {
    const invite = await call(alice.ua, bob.ua, alice.ua.invitation(bob.impu, 0, { Route }));
    expect(invite.list('P-Asserted-Identity')).toEqual([`<${alice.impu}>`, `<${alice.tel}>`]);
  }
});

test('a user is called by each alias, and by each way to write their number', async () => {
  const { domain } = core;
  const [alice, bob] = [await registered(), await registered({ msisdn: '4930123456', impu: [`sip:bob@${domain}`] })];
  const targets = [
    `sip:bob@${domain}`,
    `sip:${bob.imsi}@${domain}`,
    'tel:+4930123456',
    'tel:+49-30-123456',
    `sip:+4930123456@${domain}`,
    `sip:%2B4930123456@${domain}`,
    `sip:+49(30)123456@${domain};user=phone`,
    `tel:030123456;phone-context=${domain}`,
    `tel:030-123456;phone-context=001.01.eps.${domain}`,
    'tel:030123456;phone-context=+49',
    'tel:123456;phone-context=+49-30',
    'tel:030123456',
    `tel:004930123456;phone-context=${domain}`,
    `sip:030123456;phone-context=${domain}@${domain};user=phone`,
    `sip:030123456@${alice.ua.nextHop.address};user=phone`,
  ];
  for (const target of targets) await call(alice.ua, bob.ua, alice.ua.invitation(target));
  for (const target of ['tel:030123456;phone-context=example.org', `sip:030123456@${domain}`])
    expect((await alice.ua.exchange(alice.ua.invitation(target))).status).toBe(404);
});

test.each([{}, { Contact: '*' }])(
  'a UA that de-registers (%o) and registers again calls and is called',
  async (how) => {
    const [alice, bob] = [await registered(), await registered()];
    expect((await alice.ua.register({ ...how, Expires: 0 })).status).toBe(200);
    expect((await alice.ua.exchange(alice.ua.invitation(bob.impu))).status).toBe(403);
    expect((await bob.ua.exchange(bob.ua.invitation(alice.impu))).status).toBe(480);
    expect((await alice.ua.register()).status).toBe(200);
    await call(alice.ua, bob.ua, alice.ua.invitation(bob.impu));
    await call(bob.ua, alice.ua, bob.ua.invitation(alice.impu));
  },
);

test.each(['Require', 'Proxy-Require'])('%s: sec-agree gets 420, and a mere offer is ignored', async (header) => {
  const ua = await bare(await core.account());
  const offer = { 'Security-Client': 'ipsec-3gpp;alg=hmac-md5-96;spi-c=1;spi-s=2;port-c=5100;port-s=5101' };
  const refusal = await ua.register({ ...offer, [header]: 'sec-agree' });
  expect([refusal.status, refusal.get('Unsupported')]).toEqual([420, 'sec-agree']);
  expect(refusal.get('Warning')).toMatch(/^399 pcscf1.*IPsec/);
  expect((await ua.register({ ...offer, Supported: 'sec-agree' })).status).toBe(200);
});

describe('a large INVITE', () => {
  const overTcp = async (account, where?) => Object.assign(await bare(account, where), { transport: 'tcp' });
  function answered(invite, challenge, { impi, secret }) {
    const sign = new Authenticator(impi, secret).answer(parseDigest(challenge.get('Proxy-Authenticate')));
    return invite.clone().set('CSeq', '2 INVITE').set('Proxy-Authorization', sign('INVITE', invite.uri));
  }

  test.each(['udp', 'tcp'])('from a UA on %s reaches a callee on UDP whole', async (transport) => {
    const [alice, bob] = [Object.assign(await bare(await core.account()), { transport }), await registered()];
    await alice.register();
    const invite = alice.invitation(bob.impu, 9000);
    expect((await call(alice, bob.ua, invite)).body).toBe(invite.body);
  });

  test.each([false, true])('over TCP from a UA on UDP is challenged, and then served (AKA: %s)', async (aka) => {
    const [alice, bob] = [await core.user({}, { aka }), await registered()];
    const side = await overTcp(alice);
    const invite = side.invitation(bob.impu, 2000);
    const challenge = await side.exchange(invite);
    expect(challenge.status).toBe(407);
    expect(challenge.get('Proxy-Authenticate')).not.toMatch(/\b[ci]k=/);
    const got = await call(side, bob.ua, answered(invite, challenge, alice));
    expect([got.first('P-Asserted-Identity'), got.has('Proxy-Authorization')]).toEqual([`<${alice.impu}>`, false]);
  });

  test('may be followed by small requests over UDP, and by large ones on another connection', async () => {
    const [alice, bob] = [await registered(), await registered()];
    const side = await overTcp(alice);
    const invite = side.invitation(bob.impu, 2000);
    await call(side, bob.ua, answered(invite, await side.exchange(invite), alice), alice.ua);
    await call(alice.ua, bob.ua, alice.ua.invitation(bob.impu), await overTcp(alice));
  });

  test("does not let a neighbour pose as the user, by a guess, their own password or the user's old answer", async () => {
    const [alice, bob, neighbour] = [await registered(), await registered(), await registered()];
    const [side, other] = [await overTcp(alice), await overTcp(alice)];
    const first = side.invitation(bob.impu, 2000);
    const proof = answered(first, await side.exchange(first), alice);
    await call(side, bob.ua, proof);

    for (const as of [{ ...alice, secret: neighbour.secret }, neighbour]) {
      const invite = other.invitation(bob.impu, 2000);
      expect((await other.exchange(answered(invite, await other.exchange(invite), as))).status).toBe(403);
    }
    expect((await other.exchange(proof)).status).toBe(407);
    const elsewhere = await overTcp(alice, { address: addressInSubnet(core.config.subnet, 201) });
    expect((await elsewhere.exchange(elsewhere.invitation(bob.impu, 2000))).status).toBe(403);
    expect(methodsAt(bob.ua)).toEqual(['INVITE', 'ACK', 'BYE']);
  });
});

test('each refusal names its cause in a Warning and in one log line, and a fail-over logs none', async () => {
  const stateDir = tempDir();
  const nodes = without('pcscf2', 'icscf2', 'pcrf1', 'pgw1', 'mme1', 'as1');
  const config = resolveConfig({ subnet: await freeSubnet(), nodes, detector: { suspectMs: 10_000, deadMs: 60_000 } });
  const lab = await startLab({ config, stateDir });
  afterTest(() => lab.stop());
  const { domain } = config;
  const [alice, absent] = [newAccount(domain), newAccount(domain)];
  const identities = [`sip:bob@${domain}`, { uri: `sip:barred@${domain}`, barred: true }];
  const bob = newAccount(domain, { sets: [{ identities }] });
  await lab.subscribers.import([alice.entry, bob.entry, absent.entry]);
  const [caller, callee] = [await BareUa.open(config, alice), (await BareUa.open(config, bob)).answersCalls()];
  const dial = (target) => caller.exchange(caller.invitation(target));

  const refusals = [await dial(bob.impu), await caller.register({}, { password: 'wrong' })];
  await callee.register();
  await lab.kill((await lab.subscribers.show(bob.impi)).scscf);
  await caller.register();
  await call(caller, callee, caller.invitation(bob.impu));
  for (const target of [`sip:nobody@${domain}`, absent.impu, `sip:barred@${domain}`]) refusals.push(await dial(target));

  const sent = refusals.map(
    (each) => `${each.status} ${each.get('Warning').replace(/^399 (\w+)\S* "(.*)"$/, '$1 $2')}`,
  );
  expect(sent).toEqual([
    '403 pcscf1 nobody is registered from this address and port',
    expect.stringMatching(/^403 scscf\d the response to the challenge is wrong/),
    '404 icscf1 the HSS does not know this user',
    expect.stringMatching(/^480 \w+ the user is not registered/),
    expect.stringMatching(/^404 scscf\d the called identity is barred/),
  ]);
  const logged = () =>
    config.nodes
      .flatMap(({ name }) => readFileSync(logFile(stateDir, name), 'utf8').split('\n'))
      .filter((line) => line.includes('"status":'))
      .map((line) => JSON.parse(line))
      // The P-CSCF's own subscription may meet the kill.
      .filter(({ method }) => method !== 'SUBSCRIBE' && method !== 'NOTIFY')
      .map(({ status, node, msg }) => `${status} ${node} ${msg}`);
  await eventually(() => expect(logged().sort()).toEqual(sent.toSorted()));
});
