import { once } from 'node:events';
import { BYPASS_HEADER } from '@reims/ims';
import { resolveConfig } from '@reims/runtime';
import { describe, expect, test } from 'vitest';
import { uaAddress } from '../support/accounts.ts';
import { BareUa } from '../support/bare-ua.ts';
import { AT_SCSCF1, bypassCore, refusalOf, startHss, stopHss } from '../support/bypass.ts';
import { eventually } from '../support/core.ts';

const AT_SCSCF2 = { capabilities: { optional: [2] } };
const inRegistry = (core, count) =>
  eventually(async () => expect(await core.gauge('as1', 'registry_users')).toBe(count));

describe('the private header', () => {
  test("is taken off a UE's requests, and never reaches a UE", async () => {
    const core = await bypassCore({ bypass: { registry: 'off', poolQuery: false } });
    const [alice, bob] = [await core.user({}, AT_SCSCF1), await core.user({}, AT_SCSCF1)];
    const ua = await BareUa.open(core.config, alice);
    await ua.register();
    const wire = core.wire.fromNow();
    const query = { [BYPASS_HEADER]: `query;uri="${bob.impu}"` };
    expect((await ua.send('OPTIONS', `sip:nobody@${core.domain}`, query)).status).toBe(404);

    await stopHss(core);
    const hint = { [BYPASS_HEADER]: `serving;uri="sip:scscf1.${core.domain}"` };
    expect((await (await BareUa.open(core.config, bob)).sendRegister(hint)).status).toBe(504);
    const marked = () =>
      wire.sip().filter(({ from, message }) => from !== uaAddress(core.config) && message.has(BYPASS_HEADER));
    expect(marked()).toEqual([]);
    await bob.phone.register();
    expect(new Set(marked().map(({ to }) => to))).toEqual(new Set(['icscf1', 'scscf1']));
  });

  test('gets a host outside the core nothing from an I-CSCF, an S-CSCF or the registry', async () => {
    const core = await bypassCore();
    const alice = await core.user({}, AT_SCSCF1);
    await stopHss(core);
    for (const [node, user, mark] of [
      ['icscf1', '', `serving;uri="sip:scscf1.${core.domain}"`],
      ['scscf1', '', `query;uri="${alice.impu}"`],
      ['as1', 'registry@', `unverified;uri="${alice.impu}"`],
    ]) {
      const outsider = await BareUa.open(core.config, alice, node);
      const headers = { Route: `<sip:${user}${node}.${core.domain};lr>`, [BYPASS_HEADER]: mark };
      expect((await outsider.send('OPTIONS', alice.impu, headers)).status).toBe(403);
      expect((await outsider.sendRegister(headers)).status).toBe(403);
    }
  });
});

describe.each(['proxy', 'redirect'])('a registry that is set to %s', (registry) => {
  test('knows every identity of a user, until they de-register', async () => {
    const core = await bypassCore({ bypass: { registry, poolQuery: false } });
    const [alice, bob] = [await core.user({}, AT_SCSCF1), await core.user({}, AT_SCSCF2)];
    await inRegistry(core, 2);
    await stopHss(core);
    for (const target of [bob.impu, bob.tel, `sip:${bob.imsi}@${core.domain}`])
      await Promise.all([once(bob.phone, 'message'), alice.phone.message(target, 'hello')]);
    const order = { method: 'MESSAGE', to: bob.impu, text: 'hello' };
    // The AS knows no S-CSCF under this identity, so it leaves the search to the I-CSCF.
    const path = `/users/${encodeURIComponent(alice.tel)}/requests`;
    expect(await core.admin('as1').call('POST', path, order)).toMatchObject({ status: 200 });

    await bob.phone.deregister();
    await inRegistry(core, 1);
    const refusal = await refusalOf(alice.phone.message(bob.impu, 'hello'));
    expect([refusal.status, refusal.get('Retry-After')]).toEqual([480, '10']);
  });

  test('gives way to the pool when it is out of date, has restarted or is down', async () => {
    const core = await bypassCore({ bypass: { registry } });
    const [alice, bob] = [await core.user({}, AT_SCSCF1), await core.user({ subscribe: false }, AT_SCSCF2)];
    await inRegistry(core, 2);
    await core.stop('scscf2');
    const reach = () => Promise.all([once(bob.phone, 'message'), alice.phone.message(bob.impu, 'hello')]);
    await reach();
    await stopHss(core);
    for (const change of [() => {}, () => core.restart('scscf2'), () => core.restart('as1'), () => core.stop('as1')]) {
      await change();
      const wire = core.wire.fromNow();
      await reach();
      expect(wire.sip().some(({ message }) => message.get(BYPASS_HEADER) === 'registered')).toBe(true);
    }
  });
});

describe('straight to the S-CSCF', () => {
  test('a re-registration falls back on the I-CSCF when the S-CSCF has restarted or is dead', async () => {
    const core = await bypassCore({ bypass: { reregister: 'direct' } });
    const alice = await core.user({}, AT_SCSCF1);
    for (const fault of ['restart', 'stop']) {
      await core[fault]('scscf1');
      const wire = core.wire.fromNow();
      await alice.phone.register();
      const finals = wire.sip().filter(({ from, message }) => from === 'pcscf1' && message.status > 200);
      expect(new Set(finals.map(({ message }) => message.status))).toEqual(new Set([401]));
    }
    expect(await core.scscfOf(alice)).toBe('scscf2');
  });

  test('a user barred after the S-CSCF lost them does not get past the HSS', async () => {
    const core = await bypassCore({ bypass: { reregister: 'direct' } });
    const alice = await core.user({}, AT_SCSCF1);
    await core.restart('scscf1');
    await core.subscribers.import([{ ...alice.entry, sets: [{ identities: [{ uri: alice.impu, barred: true }] }] }]);
    expect((await refusalOf(alice.phone.register())).status).toBe(403);
  });
});

test('the roles of the AS keep their data through an outage, and drop it when the user changes', async () => {
  const core = await bypassCore();
  const criteria = ['mmtel', 'ip-sm-gw'].map((role, priority) => ({
    priority,
    server: `sip:${role}@as1.${core.domain}`,
    trigger: { points: [{ method: 'REGISTER' }] },
  }));
  const alice = await core.user({}, { criteria, ...AT_SCSCF1 });
  const held = () => core.admin('as1').call('GET', `/users/${encodeURIComponent(alice.impu)}/roles`);
  const data = { mmtel: { impus: expect.arrayContaining([alice.tel]) }, 'ip-sm-gw': { msisdns: [alice.entry.msisdn] } };
  await eventually(async () => expect(await held()).toMatchObject(data));
  const answers = async (count) => {
    const wire = core.wire.fromNow();
    await alice.phone.register();
    const sent = () => wire.sip().filter(({ from, message }) => from === 'as1' && message.cseq.method === 'REGISTER');
    await eventually(() => expect(sent()).toHaveLength(count));
    return sent()
      .map(({ message }) => message.status)
      .sort();
  };

  await stopHss(core);
  expect(await answers(3)).toEqual([200, 200, 200]);
  await startHss(core);
  await core.subscribers.import([{ ...alice.entry, impu: [`sip:alias@${core.domain}`] }]);
  await eventually(async () => expect(await held()).toEqual({ mmtel: null, 'ip-sm-gw': null }));
  await stopHss(core);
  expect(await answers(3)).toEqual([200, 500, 500]);
});

test('a registry that is no AS is a mistake in the settings', () => {
  expect(() => resolveConfig({ profile: 'bypass', bypass: { registryNode: 'hss1' } })).toThrow(
    'bypass.registryNode: expected the name of an AS, got "hss1"',
  );
});
