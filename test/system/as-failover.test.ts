import { addressInSubnet, mergeSettings } from '@reims/runtime';
import { describe, expect, test } from 'vitest';
import { dnsServer } from '../../packages/sip/test/support/dns-server.ts';
import { afterTest } from '../support/clean-up.ts';
import { Core, eventually, startCore } from '../support/core.ts';
import { freeSubnet } from '../support/lab.ts';
import { answers, coreWithOutsideAs, inboxOf, OutsideAs, relays, statusOf, when } from '../support/outside-as.ts';

const TERMINATING = { sessionCase: 'TERMINATING_REGISTERED' };

/** Bob, whose criterion lists these servers and can't do without them, and a way to write to him. */
async function bobServedBy(core, [first, ...backups], point: object = TERMINATING) {
  const backupServers = backups.length > 0 ? backups.map(({ server }) => server) : undefined;
  const criteria = [{ ...when(first, point), backupServers, defaultHandling: 'SESSION_TERMINATED' }];
  const [alice, bob] = [await core.user(), await core.user({}, { criteria })];
  return { ...bob, inbox: inboxOf(bob.phone), write: () => statusOf(alice.phone.message(bob.impu, 'hello')) };
}

const visits = (...services) => services.map(({ seen }) => seen.length);

describe('a criterion with backup servers', () => {
  const { core, outside } = coreWithOutsideAs({ as: { maxReselections: 2 } });

  test('passes over a dead server and one with no resources, and stops at the first that serves', async () => {
    const [busy, good, spare] = [outside.service(answers(503)), outside.service(), outside.service()];
    const bob = await bobServedBy(core, [{ server: outside.dead }, busy, good, spare]);
    expect([await bob.write(), bob.inbox.length, visits(busy, good, spare)]).toEqual([200, 1, [1, 1, 0]]);
  });

  test("takes a server's own refusal as final", async () => {
    const spare = outside.service();
    const bob = await bobServedBy(core, [outside.service(answers(403)), spare]);
    expect([await bob.write(), visits(spare)]).toEqual([403, [0]]);
  });

  test('does not blame a server for a failure further along', async () => {
    const spare = outside.service();
    const astray = outside.service(relays((request) => request.append('Route', `<${outside.dead};lr>`)));
    expect([await (await bobServedBy(core, [astray, spare])).write(), visits(astray, spare)]).toEqual([500, [1, 0]]);
  });

  test('gives default handling its turn after as.maxReselections', async () => {
    const servers = [500, 500, 502, 200].map((status) => outside.service(answers(status)));
    expect([await (await bobServedBy(core, servers)).write(), visits(...servers)]).toEqual([502, [1, 1, 1, 0]]);
  });

  test('has the backup take a third-party registration, so that the user stays registered', async () => {
    const backup = outside.service();
    const bob = await bobServedBy(core, [outside.service(answers(503)), backup], { method: 'REGISTER' });
    await eventually(() => expect(backup.seen.map(({ uri }) => uri)).toEqual([backup.server]));
    expect(await bob.write()).toBe(200);
  });
});

/** A core whose settings name servers of an outside AS, which therefore opens first. */
async function coreAfter<Made extends { settings: object }>(make: (outside: OutsideAs) => Made | Promise<Made>) {
  const subnet = await freeSubnet();
  const core = await new Core().prepare({ subnet });
  const outside = new OutsideAs();
  await outside.open(core.config);
  afterTest(() => outside.stack.close());
  const made = await make(outside);
  const trust = { subnet, sip: { trustedPeers: [addressInSubnet(subnet, 210)] }, scscf: { asTimeoutMs: 60_000 } };
  return { ...made, core: await startCore(mergeSettings(trust, made.settings)) };
}

describe('a representative', () => {
  const withPool = (pool: string[], more = {}) => ({ nodes: { as1: { set: { as: { pool, ...more } } } } });
  const as1 = ({ domain }) => ({ server: `sip:as1.${domain}` });

  test('gives a silent member up, and refuses the request when that sends it back late', async () => {
    const held = [];
    const { core } = await coreAfter((outside) => {
      const members = [outside.service((...args) => held.push(args)), outside.service(answers(503)), outside.service()];
      return { settings: withPool(members.map(({ server }) => server)) };
    });
    const bob = await bobServedBy(core, [as1(core)]);
    expect(await bob.write()).toBe(200);
    const [[transaction, stack]] = held;
    expect([(await stack.send(transaction.request).outcome).response.status, bob.inbox.length]).toEqual([481, 1]);
  });

  test('does not blame a member for a failure further along', async () => {
    const { core, spare } = await coreAfter((outside) => {
      const spare = outside.service();
      const astray = outside.service(relays((request) => request.append('Route', `<${outside.dead};lr>`)));
      return { spare, settings: withPool([astray.server, spare.server], { poolTimeoutMs: 60_000 }) };
    });
    expect([await (await bobServedBy(core, [as1(core)])).write(), visits(spare)]).toEqual([500, [0]]);
  });

  test.each(['as1', 'scscf1', 'as9'])('does not start with %s in its pool', async (member) => {
    const core = await new Core().prepare(withPool([member]));
    await expect(core.start('as1')).rejects.toThrow(
      `as.pool.0: expected the name or SIP URI of an AS other than as1, got "${member}"`,
    );
  });
});

test('the S-CSCF tries the next SRV target after any failure of a server, then the backup of the criterion', async () => {
  const { core, failing, backup } = await coreAfter(async (outside) => {
    const [failing, backup] = [outside.service(answers(500)), outside.service()];
    const [, user, address, port] = /^sip:(\w+)@(.+):(\d+)/.exec(failing.server);
    const { dnsServers } = await dnsServer({
      'SRV _sip._tcp.pool.example': [0, 1].map((priority) => [priority, 0, Number(port), 'host.example']),
      'A host.example': [address],
    });
    const named = { ...failing, server: `sip:${user}@pool.example;transport=tcp` };
    return { failing: named, backup, settings: { sip: { dnsServers } } };
  });
  const bob = await bobServedBy(core, [{ server: 'sip:unknown.example;transport=tcp' }, failing, backup]);
  expect([await bob.write(), visits(failing, backup)]).toEqual([200, [2, 1]]);
});
