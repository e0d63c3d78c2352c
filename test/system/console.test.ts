import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { addressInSubnet } from '@reims/runtime';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cleanUps } from '../support/clean-up.ts';
import { isAlive, launchUntilEnd, REIMS, ROOT, refusal } from '../support/command.ts';
import { consoleClient, consoleUrlIn, eventually } from '../support/console.ts';
import { only, reimsUp } from '../support/lab.ts';

const NODES = ['pcscf1', 'icscf1', 'scscf1', 'scscf2', 'hss1'];
const SETTINGS = [...only(...NODES), '--set=console.enabled=true', '--set=console.pollMs=200'];
const KEY = '000102030405060708090a0b0c0d0e0f';

const { defer, run: cleanUp } = cleanUps();
let lab: Awaited<ReturnType<typeof reimsUp>>;
let api: ReturnType<typeof consoleClient>;
beforeAll(async () => {
  lab = await reimsUp(SETTINGS, { defer });
  api = consoleClient(consoleUrlIn(lab.greeting));
});
afterAll(cleanUp);

const refusalOf = async (...request: Parameters<typeof api.send>) => {
  const { status, body } = await api.send(...request);
  return `${status} ${body.error}`;
};
const allLinksUp = () =>
  eventually(async () => {
    const { nodes } = await api.get('/api/lab');
    expect(nodes.filter(({ state, links }) => state !== 'running' || links.some(({ up }) => !up))).toEqual([]);
  });

describe('the server', () => {
  test('answers at host 1 once the lab is ready, and is no node of the lab', async () => {
    expect(api.url).toBe(`http://${addressInSubnet(lab.subnet, 1)}:8080`);
    const { headers, body } = await api.send('GET', '/');
    expect(headers['content-security-policy']).toContain("default-src 'none'");
    for (const [, path] of body.matchAll(/(?:src|href)="(.*?)"/g))
      expect((await api.send('GET', path)).status).toBe(200);
    expect((await lab.status()).map(({ name }) => name)).toEqual(NODES);
  });

  test('serves the OpenAPI document of the docs', async () => {
    expect(await api.get('/api/openapi.json')).toEqual(JSON.parse(readFileSync(`${ROOT}docs/openapi.json`, 'utf8')));
  });

  test('refuses other sites, though a link on one may lead to the page', async () => {
    const foreign = [{ origin: 'http://other.example' }, { 'sec-fetch-site': 'same-site' }, { host: 'other.example' }];
    for (const headers of foreign)
      expect(await refusalOf('POST', '/api/nodes/hss1/kill', undefined, headers)).toMatch(/^403/);
    expect(await api.faultsOf('hss1')).toEqual([]);
    expect((await api.send('GET', '/', undefined, { 'sec-fetch-site': 'cross-site' })).status).toBe(200);
  });

  test('names what is wrong with a request', async () => {
    expect(await refusalOf('POST', '/api/nodes/nobody/kill')).toMatch(/^400 no node is named nobody/);
    expect(await refusalOf('POST', '/api/nodes/hss1/melt')).toMatch(/^400 action: .*"kill"/);
    expect(await refusalOf('POST', '/api/phones', Buffer.from('{'))).toBe('400 the body is not JSON');
    expect(await refusalOf('POST', '/api/phones', Buffer.alloc(70_000))).toBe(
      '413 the body is larger than 65536 bytes',
    );
    expect(await refusalOf('GET', '/api/scenarios/..%2F../runs/with/report.html')).toBe(
      '404 no scenario is named ../..',
    );
  });

  test('says so when its port is taken', async () => {
    expect(refusal(await lab.command('console'))).toMatch(/:8080 is taken: .*--set console.port=N$/);
  });
});

describe('subscribers', () => {
  const exported = async (imsi: string) =>
    JSON.parse((await lab.command('subscribers', 'export', '--format=json')).stdout).find((each) => each.imsi === imsi);

  test('are added, found and removed, and an addition replaces nobody', async () => {
    const added = await api.must('POST', '/api/subscribers', {
      imsi: '001019900000001',
      msisdn: '+49 30 1234',
      k: KEY,
      opc: KEY,
    });
    expect(added).toMatchObject({ msisdn: '49301234', auth: 'aka', state: 'not-registered' });
    const { subscribers } = await api.get(`/api/subscribers?search=${encodeURIComponent('+49 (30) 12')}`);
    expect(subscribers.map(({ impi }) => impi)).toEqual([added.impi]);
    expect(JSON.stringify([added, subscribers])).not.toContain(KEY);
    const rival = { imsi: '001019900000002', msisdn: '49301234', password: 'x' };
    expect(await refusalOf('POST', '/api/subscribers', rival)).toMatch(/^409 49301234 belongs to a subscriber already/);
    expect(await refusalOf('POST', '/api/subscribers', { ...rival, imsi: '12' })).toBe(
      '400 imsi: expected 14 or 15 digits',
    );
    await api.must('DELETE', '/api/subscribers/49301234');
    expect(await refusalOf('GET', '/api/subscribers/49301234')).toMatch(/no subscriber has the identity/);
  });

  test('keep through an edit all that it does not name', async () => {
    const held = { imsi: '001019900000003', msisdn: '4931', k: KEY, op: KEY, amf: '9001', sqn: 64, criteria: [] };
    await api.must('POST', '/api/import', [held]);
    await api.must('PUT', '/api/subscribers/4931', { msisdn: '4932', impu: ['sip:zoe@lab.example'], k: '', opc: '' });
    expect(await exported(held.imsi)).toEqual({ ...held, msisdn: '4932', impu: ['sip:zoe@lab.example'] });
    expect(await api.must('PUT', '/api/subscribers/4932', { password: 'new', impu: [] })).toMatchObject({
      auth: 'digest',
      ownImpus: [],
    });
  });

  test('are imported from a file as a spreadsheet saves it, whole or not at all', async () => {
    const file = (last: string) => Buffer.from(`\ufeffimsi;password\r\n001019900000011;a\r\n${last};b\r\n`, 'utf16le');
    expect(await refusalOf('POST', '/api/import', file('1,01E+12'))).toMatch(
      /^400 row 3, column imsi: .*a spreadsheet has rounded/,
    );
    expect(await api.must('POST', '/api/import', file('001019900000012'))).toEqual({ added: 2, updated: 0 });
    const first = await api.get('/api/subscribers?search=00101990000001&limit=1');
    const second = await api.get(`/api/subscribers?search=00101990000001&limit=1&after=${first.next}`);
    expect([first, second].map((page) => page.subscribers[0].imsi)).toEqual(['001019900000011', '001019900000012']);
  });
});

describe('phones', () => {
  const NAME = '"Zoë" \\ <b>&amp;</b>';
  const callOf = async ({ id }) => (await api.get('/api/phones')).find((phone) => phone.id === id).call;

  test("complete a call after the callee's S-CSCF is killed, which the HSS and the charts then show", async () => {
    await api.get('/api/lab');
    const alice = await api.must('POST', '/api/phones', { subscriber: '15550000001', name: NAME });
    const bob = await api.must('POST', '/api/phones', { subscriber: '15550000005' });
    expect(bob).toMatchObject({ name: '+15550000005', state: 'registered', pcscf: 'pcscf1' });
    await api.must('POST', `/api/nodes/${bob.scscf}/kill`);
    await api.must('POST', `/api/phones/${alice.id}/call`, { to: '+1 555 000 0005' });
    await eventually(async () => expect(await callOf(bob)).toMatchObject({ state: 'active', peerName: NAME }));
    const held = await api.get('/api/subscribers/15550000005');
    expect(held).toMatchObject({ pcscfs: ['pcscf1'], scscf: bob.scscf === 'scscf1' ? 'scscf2' : 'scscf1' });
    expect(held.sets[0].restoration[0].contacts[0].path).toContain('@pcscf1.');

    await api.must('DELETE', `/api/phones/${bob.id}`);
    await eventually(async () => expect(await callOf(alice)).toMatchObject({ state: 'ended' }));
    expect((await api.get('/api/subscribers/15550000005')).state).toBe('not-registered');
    await api.must('POST', `/api/phones/${alice.id}/call`, { to: '15550000005' });
    await eventually(async () =>
      expect(await callOf(alice)).toMatchObject({ state: 'failed', cause: expect.stringContaining('480') }),
    );
    await eventually(async () => {
      const samples = await api.get('/api/samples');
      const counted = (field) =>
        samples.slice(1).reduce((sum, s, i) => sum + (s[field] * (s.time - samples[i].time)) / 1000, 0);
      expect([counted('calls'), counted('failedCalls')]).toEqual([expect.closeTo(1), expect.closeTo(1)]);
      expect(samples.filter(({ setupMeanMs }) => setupMeanMs > 0)).toHaveLength(1);
    });
    await api.must('POST', `/api/nodes/${bob.scscf}/start`);
    await allLinksUp();
  });

  test('are refused a second for one subscriber, and a name that would break a header', async () => {
    const order = { subscriber: '15550000002' };
    await api.must('POST', '/api/phones', order);
    expect(await refusalOf('POST', '/api/phones', order)).toMatch(/^409 15550000002 has a phone already/);
    expect(await refusalOf('POST', '/api/phones', { ...order, name: 'a\r\nb' })).toBe(
      '400 name: expected no control characters',
    );
  });
});

describe('faults', () => {
  const latest = (client: typeof api, node: string, fault: object) =>
    eventually(async () => expect((await client.faultsOf(node)).at(-1)).toMatchObject(fault));

  test('include a drain from the command line', async () => {
    await lab.command('drain', 'scscf1');
    await eventually(async () => expect((await api.node('scscf1')).drain).toMatchObject({ users: 0, empty: true }));
    await api.must('POST', '/api/nodes/scscf1/undrain');
    expect((await api.faultsOf('scscf1')).slice(-2).map(({ kind }) => kind)).toEqual(['drained', 'undrained']);
  });

  test('leave no request waiting on a frozen HSS', async () => {
    const { pid } = await api.node('hss1');
    process.kill(pid, 'SIGSTOP');
    expect(await refusalOf('GET', '/api/subscribers')).toMatch(/^400 .*hss1 (is frozen|does not answer)/);
    await api.must('POST', '/api/nodes/hss1/thaw');
    await allLinksUp();
  });

  test('include plain signals, also at a console that has no supervisor to ask, and is behind a token', async () => {
    const words = [
      'console',
      '--state',
      lab.state,
      '--subnet',
      lab.subnet,
      ...SETTINGS,
      '--set=console.port=8081',
      '--set=console.silentMs=1500',
    ];
    const second = launchUntilEnd([process.execPath, REIMS, ...words], {
      env: { ...process.env, REIMS_CONSOLE_TOKEN: 'open; sesame' },
    });
    const stranger = consoleClient(consoleUrlIn(await second.printed(/REIMS_CONSOLE_TOKEN/)));
    const adminToken = readFileSync(join(lab.state, 'admin-token'), 'utf8').trim();
    expect((await stranger.send('GET', '/api/lab', undefined, { authorization: `Bearer ${adminToken}` })).status).toBe(
      401,
    );
    expect((await stranger.send('POST', '/api/session', { token: 'open' })).status).toBe(401);
    const [cookie] = (await stranger.send('POST', '/api/session', { token: 'open; sesame' })).headers['set-cookie'];
    const alone = consoleClient(stranger.url, { cookie: cookie.split(';')[0] });
    const both = (fault: object) => Promise.all([api, alone].map((client) => latest(client, 'icscf1', fault)));

    const { pid } = await eventually(async () => {
      const node = await alone.node('icscf1');
      expect(node.state).toBe('running');
      return node;
    });
    expect((await alone.send('POST', '/api/nodes/icscf1/kill')).body.error).toMatch(/do it on its host/);
    process.kill(pid, 'SIGSTOP');
    await both({ kind: 'frozen' });
    process.kill(pid, 'SIGCONT');
    await both({ kind: 'thawed' });
    const before = Date.now();
    process.kill(pid, 'SIGKILL');
    await both({ kind: 'killed', time: expect.toSatisfy((time) => time >= before - 1) });
    await latest(api, 'icscf1', { cause: 'SIGKILL' });
    await eventually(async () =>
      expect((await api.node('pcscf1')).links).toContainEqual({ peer: 'icscf1', protocol: 'sip', up: false }),
    );
    await lab.command('start', 'icscf1');
    await both({ kind: 'started' });
  });
});

test('a lab whose console cannot listen runs all the same, and says so', async () => {
  const taken = `--set=console.address=${addressInSubnet(lab.subnet, 1)}`;
  const other = await reimsUp([...only('hss1'), '--set=console.enabled=true', taken]);
  expect(other.greeting).toMatch(/Warning: the lab runs without its console: \S+:8080 is taken/);
  expect(await other.status()).toMatchObject([{ name: 'hss1', state: 'running' }]);
});

test('the console ends with its lab, even one that is killed', async () => {
  const { pid } = await api.node('hss1');
  lab.child.kill('SIGKILL');
  await lab.done;
  await eventually(() => expect(api.get('/api/lab')).rejects.toThrow(/ECONNREFUSED/));
  await eventually(async () => expect(isAlive(pid)).toBe(false));
});
