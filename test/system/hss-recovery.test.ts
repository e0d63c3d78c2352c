import { describe, expect, test } from 'vitest';
import { connectPeer } from '../../packages/hss/test/harness.ts';
import { afterTest } from '../support/clean-up.ts';
import { Core, eventually, startCore } from '../support/core.ts';
import { without } from '../support/lab.ts';

const nodes = without('pcscf2', 'icscf2', 'pcrf1', 'pgw1', 'mme1');
const names = (requests) => requests.map(({ name }) => name);

describe('after the HSS has lost its temporary data', () => {
  test('permanent data is still there, and one activity confirms all who share an identity', async () => {
    const core = await startCore({ nodes, restoration: { hssNameCheck: false } });
    const sets = [{ identities: [`sip:family@${core.domain}`] }];
    const [ann, ben] = [await core.user({}, { sets, aka: true }), await core.user({}, { sets })];
    await core.subscribers.forward(ann.impu, { notRegistered: 'tel:+15550100' });
    await Promise.all([ann, ben].map(({ phone }) => phone.subscribed()));
    const before = await core.stored(ann);

    expect(await core.subscribers.reset()).toMatchObject({ subscriptions: 1, untold: [], told: { length: 3 } });
    const lost = { state: 'not-registered', restoration: [], repository: before.sets[0].repository };
    expect(await core.stored(ann)).toMatchObject({ scscf: null, sqn: before.sqn, sets: [lost] });
    await ben.phone.message(ann.impu, 'Hello');
    const {
      scscf,
      sets: [set],
    } = await core.stored(ann);
    expect([scscf, set.registered.toSorted(), set.restoration.length]).toEqual([before.scscf, [ann.impi, ben.impi], 2]);
  });

  test('the name check alone lets a user be reached, and another de-register', async () => {
    const core = await startCore({ nodes, restoration: { hssReset: false } });
    const [ann, ben, cy] = [await core.user(), await core.user(), await core.user()];
    expect(await core.subscribers.reset()).toMatchObject({ told: [] });
    await ann.phone.message(ben.impu, 'Hello');
    expect(await core.stored(ben)).toMatchObject({
      state: 'registered',
      sets: [{ restoration: [{ impi: ben.impi }] }],
    });
    await cy.phone.deregister();
    expect(core.wire.assignments(cy).at(-1)).toBe('USER_DEREGISTRATION');
  });

  test('a check is repeated while an S-CSCF is silent, ends when all have answered, and a late Reset arrives', async () => {
    const core = await startCore({ nodes, diameter: { peerWaitMs: 50 } });
    const [ann, absent] = [await core.user(), await core.account()];
    const other = (await core.scscfOf(ann)) === 'scscf1' ? 'scscf2' : 'scscf1';
    await core.stop(other);
    expect((await core.subscribers.reset()).untold).toEqual([`${other}.${core.domain}`]);
    async function checks() {
      const wire = core.wire.fromNow();
      await expect(ann.phone.message(absent.impu, 'Hello')).rejects.toThrow('480');
      return names(wire.diameter(absent)).filter((name) => name === 'PPR').length;
    }
    expect([await checks(), await checks()]).toEqual([1, 1]);

    await core.restart(other);
    const reset = expect.objectContaining({
      name: 'RSR',
      to: other,
      answer: expect.objectContaining({ result: 'SUCCESS' }),
    });
    await eventually(() => expect(core.wire.diameter()).toContainEqual(reset));
    expect([await checks(), await checks()]).toEqual([2, 0]);
  });

  test("the flag lapses, and until then someone else's S-CSCF is found by its PPA alone", async () => {
    const settings = {
      nodes: { ...nodes, ...without('scscf2') },
      scscf: { minExpiresS: 1, defaultExpiresS: 3, maxExpiresS: 3 },
    };
    const core = await new Core().prepare({
      ...settings,
      hss: { nameCheckMarginS: 1 },
      restoration: { hssReset: false },
    });
    await core.start('hss1');
    const scscf = await connectPeer(core.config, 'scscf1');
    afterTest(() => scscf.node.stop());
    const [ann, ben] = [await core.account(), await core.account()];
    await core.subscribers.reset();
    const lapse = Date.now() + 4000;
    expect(await scscf.cx.locationInfo(ann)).toMatchObject({ result: 'SUCCESS', serverName: scscf.serverName });
    expect(await core.stored(ann)).toMatchObject({ state: 'unregistered', scscf: 'scscf1' });
    await eventually(() => expect(Date.now()).toBeGreaterThan(lapse));
    expect((await scscf.cx.locationInfo(ben)).result).toBe('ERROR_IDENTITY_NOT_REGISTERED');
    expect(await scscf.pushes()).toMatchObject([{ checked: [ann.impi] }]);
  });

  test('an S-CSCF lets go of an unconfirmed user who has registered elsewhere meanwhile', async () => {
    const core = await startCore({
      nodes: { ...nodes, scscf1: { capabilities: [1] }, scscf2: { capabilities: [2] } },
      restoration: { hssNameCheck: false },
    });
    const ann = await core.user({}, { capabilities: { mandatory: [1] } });
    await ann.phone.subscribed();
    await core.subscribers.reset();
    await core.subscribers.import([{ ...ann.entry, capabilities: { mandatory: [2] } }]);
    await core.registered(ann);
    const wire = core.wire.fromNow();
    await ann.phone.message(ann.impu, 'Hello').catch(() => {});
    const refused = {
      from: 'scscf1',
      type: 'RE_REGISTRATION',
      answer: { result: 'ERROR_IDENTITY_ALREADY_REGISTERED' },
    };
    expect(wire.diameter(ann).find(({ from }) => from === 'scscf1')).toMatchObject(refused);
    expect([await core.gauge('scscf1', 'registered_users'), await core.scscfOf(ann)]).toEqual([0, 'scscf2']);
  });
});

describe('an SLF', () => {
  const redundant = {
    ...nodes,
    hss2: { role: 'hss', host: 42 },
    slf1: { role: 'slf', host: 45 },
    slf2: { role: 'slf', host: 46 },
  };

  test('gives the list that it is set to, has a backup, and is done without when both are down', async () => {
    const core = await startCore({ nodes: redundant, slf: { hss: ['hss2', 'hss1'], usage: 'DONT_CACHE' } });
    async function path() {
      const wire = core.wire.fromNow();
      const account = await core.user();
      return [...new Set(wire.diameter(account).flatMap(({ name, to }) => (name === 'UAR' ? [to] : [])))];
    }
    expect(await path()).toEqual(['slf1', 'hss2']);
    await core.stop('slf1');
    expect(await path()).toEqual(['slf2', 'hss2']);
    await core.stop('slf2');
    expect(await path()).toEqual(['hss1']);
  });

  test('does not pass for an HSS: with every HSS down, the bypass lets a user register again', async () => {
    const core = await startCore({ nodes: redundant, bypass: { reregister: 'via-icscf' } });
    const { phone } = await core.user();
    await phone.subscribed();
    for (const name of ['hss1', 'hss2']) await core.stop(name);
    await expect(phone.register()).resolves.not.toThrow();
  });

  test('refuses to start with a list that names no HSS of the lab', async () => {
    const core = await new Core().prepare({ nodes: redundant, slf: { hss: ['scscf1'] } });
    await expect(core.start('slf1')).rejects.toThrow('slf.hss: expected the name of an HSS of the lab, got "scscf1"');
  });
});
