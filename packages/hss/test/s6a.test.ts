import { CxClient, ULR_FLAGS } from '@reims/ims';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startHss } from './harness.ts';
import { connectServingNode } from './serving-nodes.ts';

async function start(settings = {}) {
  const hss = await startHss({ nodes: { mme2: { role: 'mme-stub', host: 72 } }, ...settings });
  const [mme1, mme2] = await Promise.all(['mme1', 'mme2'].map((name) => connectServingNode(hss.config, name)));
  const { node, serverName } = hss.scscf1;
  const cx = new CxClient(node, { restoration: true, pcscfRestoration: true, serverName });
  return {
    ...hss,
    mme1,
    mme2,
    restore: (user, type = 'UNREGISTERED_USER') => cx.serverAssignment({ ...user.id, type, pcscfRestoration: true }),
    nodesOf: async (user) => (await hss.show(user)).servingNodes.map(({ kind, host }) => `${kind} ${host.slice(0, 4)}`),
    stop: () => Promise.all([mme1.node.stop(), mme2.node.stop()]).then(hss.stop),
  };
}

let hss: Awaited<ReturnType<typeof start>>;
beforeAll(async () => {
  hss = await start();
});
afterAll(() => hss.stop());

const AS_SGSN = { flags: 0 };
const indication = ({ imsi }) => [{ imsi, type: 'IDR', flags: 0x100 }];

describe('location', () => {
  test('a ULR gets the IMS APN with QCI 5, and an unknown IMSI is refused', async () => {
    const { subscription, features } = await hss.mme1.update((await hss.add()).imsi);
    expect(subscription.profile.apns.map(({ apn, qos }) => `${apn} ${qos.qci}`)).toEqual(['internet 9', 'ims 5']);
    expect(features).toMatchObject([{ listId: 2, list: 0x10000 }]);
    expect((await hss.mme1.update('001010000099999')).result).toBe('ERROR_USER_UNKNOWN');
  });

  test.each([
    ['a new MME cancels the old MME', 2, 2, 'MME_UPDATE_PROCEDURE', ['mme mme2']],
    ['a new SGSN cancels the old SGSN', 0, 0, 'SGSN_UPDATE_PROCEDURE', ['sgsn mme2']],
    ['an SGSN leaves the MME in place', 2, 0, undefined, ['mme mme1', 'sgsn mme2']],
    [
      'single registration cancels the SGSN',
      0,
      2 | ULR_FLAGS.singleRegistration,
      'SGSN_UPDATE_PROCEDURE',
      ['mme mme2'],
    ],
    ['an initial attach cancels the other kind', 2, ULR_FLAGS.initialAttach, 'INITIAL_ATTACH_PROCEDURE', ['sgsn mme2']],
  ])('%s', async (_, first, second, type, left) => {
    const user = await hss.add();
    await hss.mme1.update(user.imsi, { flags: first });
    await hss.mme1.update(user.imsi, { flags: first });
    await hss.mme2.update(user.imsi, { flags: second });
    expect(await hss.mme1.received()).toEqual(type ? [{ imsi: user.imsi, type, flags: first / 2 }] : []);
    expect(await hss.nodesOf(user)).toEqual(left);
  });

  test('only the serving node can purge', async () => {
    const user = await hss.add();
    await hss.mme1.update(user.imsi);
    expect(await hss.mme2.purge(user.imsi)).toMatchObject({ result: 'SUCCESS', flags: 0 });
    expect(await hss.nodesOf(user)).toEqual(['mme mme1']);
    expect(await hss.mme1.purge(user.imsi)).toMatchObject({ result: 'SUCCESS', flags: 1 });
    expect(await hss.nodesOf(user)).toEqual([]);
  });

  test('an edit of the subscriber keeps the serving node, and removal withdraws the subscription', async () => {
    const user = await hss.add();
    await hss.mme1.update(user.imsi);
    await hss.provision({ ...user.entry, password: 'another-word' });
    expect(await hss.nodesOf(user)).toEqual(['mme mme1']);
    await hss.admin('DELETE', `/subscribers/${user.imsi}`);
    expect(await hss.mme1.received()).toEqual([{ imsi: user.imsi, type: 'SUBSCRIPTION_WITHDRAWAL', flags: 1 }]);
  });
});

describe('a SAR with the P-CSCF restoration indication', () => {
  async function registered(lab = hss) {
    const user = await lab.add();
    await lab.register(user);
    return user;
  }

  async function expectRefusal(user, restore, result, lab = hss) {
    const before = await lab.show(user);
    expect(before.state).toBe('registered');
    expect((await restore()).result).toBe(result);
    expect(await lab.show(user)).toEqual(before);
    expect(await lab.mme1.received()).toEqual([]);
  }

  test('goes to the MME and the SGSN, and leaves the user unregistered at the same S-CSCF', async () => {
    const user = await registered();
    await hss.mme1.update(user.imsi);
    await hss.mme2.update(user.imsi, AS_SGSN);
    const answer = await hss.restore(user);
    expect(answer).toMatchObject({ result: 'SUCCESS', pcscfRestorationSupported: true, profile: { imsi: user.imsi } });
    expect([await hss.mme1.received(), await hss.mme2.received()]).toEqual([indication(user), indication(user)]);
    expect(await hss.show(user)).toMatchObject({ state: 'unregistered', scscf: 'scscf1', sets: [{ restoration: [] }] });
  });

  test('skips a node without support, and goes once to a host that is both kinds', async () => {
    const [one, other] = [await registered(), await registered()];
    await hss.mme1.update(one.imsi, { supports: false });
    await hss.mme2.update(one.imsi, AS_SGSN);
    await hss.mme2.update(other.imsi);
    await hss.mme2.update(other.imsi, AS_SGSN);
    await hss.restore(one);
    await hss.restore(other);
    expect(await hss.mme1.received()).toEqual([]);
    expect(await hss.mme2.received()).toEqual([...indication(one), ...indication(other)]);
  });

  test('de-registers only the one private identity of several', async () => {
    const [first, second] = await hss.addSharing();
    for (const user of [first, second]) await Promise.all([hss.register(user), hss.mme1.update(user.imsi)]);
    expect((await hss.restore(second, 'ADMINISTRATIVE_DEREGISTRATION')).result).toBe('SUCCESS');
    expect(await hss.mme1.received()).toEqual(indication(second));
    expect((await hss.show(first)).sets).toMatchObject([{ state: 'registered', registered: [first.id.impi] }]);
  });

  test('changes nothing with no serving node, or with one that has stopped offering support', async () => {
    const user = await registered();
    await expectRefusal(user, () => hss.restore(user), 'ERROR_SERVING_NODE_FEATURE_UNSUPPORTED');
    await hss.mme1.update(user.imsi);
    await hss.mme1.update(user.imsi, { supports: false });
    await expectRefusal(user, () => hss.restore(user), 'ERROR_SERVING_NODE_FEATURE_UNSUPPORTED');
  });

  test('changes nothing with another type, or from another S-CSCF', async () => {
    const user = await registered();
    await hss.mme1.update(user.imsi);
    await expectRefusal(user, () => hss.restore(user, 'USER_DEREGISTRATION'), 'AVP_NOT_ALLOWED');
    const request = { ...user.id, type: 'UNREGISTERED_USER', pcscfRestoration: true } as const;
    await expectRefusal(user, () => hss.scscf2.cx.serverAssignment(request), 'ERROR_IDENTITY_ALREADY_REGISTERED');
  });

  test('changes nothing when restoration.hssBased is off', async () => {
    const off = await start({ restoration: { hssBased: false } });
    onTestFinished(off.stop);
    const user = await registered(off);
    expect((await off.mme1.update(user.imsi)).features).toEqual([]);
    await expectRefusal(user, () => off.restore(user), 'ERROR_SERVING_NODE_FEATURE_UNSUPPORTED', off);
    expect((await off.restore(user)).pcscfRestorationSupported).toBe(false);
  });
});
