import { createHash } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodedOf } from '@reims/scenarios';
import { describe, expect, test } from 'vitest';
import { Faults } from '../../packages/console/src/lab/faults.ts';
import { Recorder } from '../../packages/console/src/ladder/recorder.ts';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, REIMS, refusal, run } from '../support/command.ts';
import { eventually, sharedCore } from '../support/core.ts';
import { attached, ONE_SCSCF } from '../support/handset.ts';

// A node that goes over a budget stays at rest for the whole test.
const core = sharedCore({ nodes: ONE_SCSCF, trace: { burstS: 1, reviewMs: 600_000 }, agw: { anchor: 'all' } });

/** Waits until each node has so many readers with a budget that pass a check. */
const readers = (count, check = (_budget) => true) =>
  eventually(() => {
    for (const { tracer } of core.nodes.values())
      expect(tracer.readers.filter(({ budget }) => budget && check(budget))).toHaveLength(count);
  });

function record(budget) {
  const closer = new AbortController();
  afterTest(() => closer.abort());
  const config = { ...core.config, trace: { ...core.config.trace, budget, stretch: 1, sample: 1e9 } };
  const recorder = new Recorder({ config, lab: core, faults: new Faults(), closing: closer.signal });
  const entries = async (choice = {}) => recorder.store.latest((await recorder.follow(choice)).has, 5000, false);
  return { recorder, entries };
}

const wordsOf = (entries) =>
  entries.map(({ entry, label }) => (label ? `${entry.protocol} ${label.name}` : entry.clause));

async function talk(caller, callee) {
  const call = await caller.call(callee.impu).answered;
  await call.hangUp();
}

describe("the console's recorder", () => {
  test('gives each message to its own subscriber, also where only a session or a tunnel names them', async () => {
    const { entries } = record(100_000);
    await readers(1);
    const [alice, bob, carol, dave] = await Promise.all([0, 1, 2, 3].map(() => attached(core)));
    await Promise.all([talk(alice.ue, bob), talk(carol.ue, dave)]);
    await eventually(async () =>
      expect(wordsOf(await entries()).filter((words) => words === 'gtp Delete Bearer Response')).toHaveLength(4),
    );

    const idsOf = async (...users) =>
      new Set((await Promise.all(users.map((user) => entries({ user })))).flat().map(({ id }) => id));
    const all = await entries();
    const [first, second] = [await idsOf(alice.imsi, bob.tel), await idsOf(carol.impi, dave.entry.msisdn)];
    expect(wordsOf(all.filter(({ id }) => first.has(id) === second.has(id)))).toEqual([]);
    const hers = await entries({ user: alice.impu });
    expect(wordsOf(hers)).toEqual(
      expect.arrayContaining([
        'nas Attach Complete',
        'diameter ULA',
        'gtp Create Session Response',
        'diameter CCA',
        'diameter SAA',
        'sip NOTIFY',
      ]),
    );
    const ofCall = wordsOf(await entries({ call: hers.find(({ label }) => label.name === 'INVITE').calls[0] }));
    expect(ofCall).toEqual(
      expect.arrayContaining([
        'diameter LIA',
        'h248 H.248 Add Reply',
        'diameter RAR',
        'gtp Create Bearer Request',
        'sip BYE',
        'diameter STA',
      ]),
    );
    expect(ofCall.filter((words) => /REGISTER|Attach|LIR/.test(words))).toEqual(['diameter LIR']);
  });

  test('has the whole ladder of a followed subscriber from nodes that are over their budget', async () => {
    await readers(0);
    const [whole, tight] = [record(100_000), record(8)];
    await readers(2);
    const [alice, bob, carol] = [await core.user(), await core.user(), await core.user()];
    await eventually(async () => {
      // A budget fills with time, so on a slow machine only a burst gets over it.
      await Promise.allSettled(Array.from({ length: 30 }, () => carol.phone.call('tel:+19990000000').answered));
      expect([...tight.recorder.correlator.resting]).toEqual(
        expect.arrayContaining(['pcscf1', 'icscf1', 'scscf1', 'hss1']),
      );
    });
    await tight.entries({ user: alice.tel });
    await readers(1, (budget) => budget.filter?.terms);

    const sinceInvite = async ({ entries }) => {
      const hers = await entries({ user: alice.tel });
      const call = hers.find(({ label }) => label?.name === 'INVITE')?.calls[0];
      return wordsOf(hers.filter(({ calls, entry }) => calls.includes(call) && entry.protocol !== 'h248')).sort();
    };
    await Promise.all([talk(alice.phone, bob), talk(carol.phone, await core.user())]);
    await eventually(async () => {
      const expected = await sinceInvite(whole);
      expect(expected.filter((words) => words === 'sip BYE').length).toBeGreaterThan(3);
      expect(expected).toContain('diameter LIA');
      expect(await sinceInvite(tight)).toEqual(expected);
    });
    expect((await tight.entries()).length).toBeLessThan((await whole.entries()).length);
  });
});

describe('reims trace', () => {
  function command(...args) {
    const file = join(tempDir(), 'lab.yaml');
    writeFileSync(file, JSON.stringify(core.config.document));
    return [process.execPath, REIMS, 'trace', ...args, '--config', file, '--state', core.stateDir];
  }

  /** Every key and hash that has crossed the wire, as the nodes' own decoders read it. */
  function secretsOf(wire) {
    const items = wire.diameter().flatMap(({ answer }) => answer?.items ?? []);
    const keys = items.flatMap(({ ck, ik, authorization }) => [ck, ik, authorization].filter(Boolean));
    const credentials = wire.sip().map(({ message }) => message.get('Authorization') ?? '');
    return [
      ...keys.flatMap((key) => [key.toString('hex'), key.toString('base64')]),
      ...items.flatMap(({ digest }) => digest?.ha1 ?? []),
      ...credentials.flatMap((header) => /response="(\w+)"/.exec(header)?.[1] ?? []),
    ];
  }

  test('follows a subscriber through a restoration, prints no secret, and keeps the secrets in its capture', async () => {
    await readers(0);
    const [alice, bob] = [await core.account(), await core.account({ aka: true })];
    const pcap = join(tempDir(), 'trace.pcapng');
    const [all, his] = [
      ['--whole', '--pcap', pcap],
      [bob.imsi, '--rate', '9999'],
    ].map((args) => launchUntilEnd(command(...args)));
    const { entries } = record(100_000);
    await readers(3);
    const wire = core.wire.fromNow();
    const caller = await core.registered(alice, { displayName: 'Al\u009bice \u202e<b>' });
    await (await core.registered(bob)).subscribed();
    await core.stop('scscf1');
    await his.printed(/scscf1 killed/);
    await core.start('scscf1');
    await core.ready();
    await his.printed(/scscf1 started/);
    await readers(3);
    await talk(caller, bob);

    const ladder = await his.printed(/200 OK \(BYE\)/);
    expect(ladder).toMatch(/REGISTER.*scscf1 killed.*INVITE.*◆ scscf1, TS 23\.380 4\.3\.2: The user is restored/s);
    expect(ladder.split('killed')[0]).not.toContain(alice.entry.msisdn);
    await all.printed(/200 OK \(BYE\)/);
    all.child.kill('SIGINT');
    const { code, stdout, stderr } = await all.done;
    expect([code, stderr]).toEqual([0, expect.stringContaining('It holds keys')]);
    expect(stdout).toContain('"Al�ice �<b>"');

    const ha1 = createHash('md5').update(`${alice.impi}:${core.domain}:${alice.secret.password}`).digest('hex');
    const secrets = secretsOf(wire);
    expect(secrets).toContain(ha1);
    expect(secrets.length).toBeGreaterThan(8);
    const decoded = (await entries()).flatMap(({ entry, label }) => (label ? decodedOf(entry).text : [])).join('\n');
    for (const output of [stdout, decoded]) {
      expect(output).toMatch(/Confidentiality-Key: \(masked\)/);
      expect(secrets.filter((secret) => output.toLowerCase().includes(secret.toLowerCase()))).toEqual([]);
    }
    expect(readFileSync(pcap, 'latin1')).toContain(ha1);
    expect(statSync(pcap).mode & 0o777).toBe(0o600);
  });

  test('with --call follows the next call alone', async () => {
    await readers(0);
    const [alice, bob] = [await core.user(), await core.user()];
    const running = launchUntilEnd(command('--call', '--rate', '9999'));
    await readers(1);
    await core.user();
    await talk(alice.phone, bob);
    expect(await running.printed(/INVITE.*LIR.*BYE/s)).not.toContain('REGISTER');
  });

  test.each([
    [['15550100', '--call', 'x'], /^expected either a subscriber or a Call-ID/],
    [['--rate', '0'], /^--rate: expected a whole number/],
    [['--pcap', '/no/such/folder/x'], /^cannot write \/no\/such\/folder\/x: ENOENT/],
  ])('refuses %j', async (args, cause) => expect(refusal(await run(command(...args)))).toMatch(cause));
});
