import { asksToRegisterAgain } from '@reims/ims';
import { parseNameAddr } from '@reims/sip';
import { expect, test } from 'vitest';
import { methodsOf, plainUser, seamlessCore } from '../support/seamless.ts';

const { core } = seamlessCore({
  scscf: { authenticateRequests: true },
  pcscf: { subscribeToRegEvent: false },
  seamless: { restoreEarly: false },
});

const users = async () => [await plainUser(core), await plainUser(core, 'pcscf2')];

/** Sends a MESSAGE, which must be challenged, and answers that. */
async function message({ ua }, target: string, as = {}, headers = {}) {
  const challenge = await ua.send('MESSAGE', target, headers);
  expect(challenge.status).toBe(407);
  return ua.send('MESSAGE', target, { ...headers, 'Proxy-Authorization': ua.answer(challenge, as) });
}

test('a request that goes through the I-CSCF is challenged as any other, and asserts its true sender', async () => {
  const [alice, bob] = await users();
  await core.stop(alice.scscf);
  expect((await message(alice, bob.impu, { password: 'wrong' })).status).toBe(403);
  expect(methodsOf(bob.ua)).toEqual([]);
  const forged = { 'P-Served-User': `<${bob.impu}>`, 'P-Asserted-Identity': `<${bob.impu}>` };
  expect((await message(alice, bob.impu, {}, forged)).status).toBe(200);
  expect(bob.ua.received[0].first('P-Asserted-Identity')).toBe(`<${alice.impu}>`);
});

test('a target that looks like a Route of the S-CSCF spares nobody the challenge', async () => {
  const alice = await plainUser(core);
  const host = `${alice.scscf}.${core.domain}`;
  for (const target of [`sip:${host};lr;orig`, `sip:a;lr;b@${host};orig`])
    expect((await alice.ua.send('MESSAGE', target)).status).toBe(407);
});

test('the 504 of an S-CSCF that is back, and has lost the user to another, is hidden too', async () => {
  const [alice, bob] = await users();
  await core.stop(alice.scscf);
  expect((await message(bob, alice.impu)).status).toBe(200);
  await core.startAll();
  expect((await message(alice, bob.impu)).status).toBe(200);
});

test('a user who is no longer registered gets no service that way, and is told to register again', async () => {
  const [alice, bob] = await users();
  const route = parseNameAddr((await alice.ua.register()).get('Service-Route')).uri;
  await core.stop(alice.scscf);
  // Her P-CSCF does not hear of this, which comes by another.
  const { nextHop } = alice.ua;
  alice.ua.nextHop = bob.ua.nextHop;
  expect((await alice.ua.register({ Contact: '*', Expires: 0 })).status).toBe(200);
  alice.ua.nextHop = nextHop;
  expect(asksToRegisterAgain(await alice.ua.send('MESSAGE', bob.impu), [route])).toBe(true);
  expect(methodsOf(bob.ua)).toEqual([]);
});
