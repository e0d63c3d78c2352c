import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../../bench/lib/browser.ts';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, REIMS, reims } from '../support/command.ts';
import { consoleClient, consoleUrlIn, eventually } from '../support/console.ts';
import { reimsUp } from '../support/lab.ts';
import { faultyPackets, fieldsOf } from '../support/tshark.ts';

const MARKUP = '<img src=x onerror=alert(1)> Зоя';

const { defer, run: cleanUp } = cleanUps();
let browser: Browser;
const complaints: string[] = [];

beforeAll(async () => {
  browser = await launchChromium();
  defer(() => browser.close());
});
afterAll(cleanUp);
afterEach(() => expect(complaints.splice(0)).toEqual([]));

async function open(url: string, width = 1440): Promise<Page> {
  const page = await browser.newPage({ viewport: { width, height: 700 } });
  afterTest(() => page.close());
  page.setDefaultTimeout(60_000);
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(String(error)));
  await page.goto(url);
  return page;
}

const middleOf = async (locator) => {
  const { x, width } = await locator.boundingBox();
  return x + width / 2;
};

/** An arrow runs from the middle of one lane's head to that of another's. */
async function expectArrow(page: Page, name: string) {
  const row = page.locator('.message summary:visible', { hasText: name }).first();
  const heads = (await row.getAttribute('title'))
    .split(' → ')
    .map((lane) => page.locator(`.lanes [title^="${lane},"]`));
  const middles = await Promise.all(heads.map(middleOf));
  const { x, width } = await row.locator('.arrow').boundingBox();
  expect(Math.abs(x - Math.min(...middles)) + Math.abs(x + width - Math.max(...middles))).toBeLessThan(2);
}

describe("the console's ladder, after a call that needed restoration", () => {
  const { defer, run: stopLab } = cleanUps();
  const pcap = join(tempDir(defer), 'terminal.pcapng');
  let api: ReturnType<typeof consoleClient>;
  let terminal: ReturnType<typeof launchUntilEnd>;
  let caller: { id: string };
  let victim: string;

  beforeAll(async () => {
    const lab = await reimsUp([], { defer });
    api = consoleClient(consoleUrlIn(lab.greeting));
    const command = [process.execPath, REIMS, 'trace', '001010000000005', '--pcap', pcap, '--state', lab.state];
    terminal = launchUntilEnd(command, {}, defer);
    await once(terminal.child.stderr, 'data');
    victim = (await api.must('POST', '/api/phones', { subscriber: '15550000005' })).scscf;
    await api.must('POST', `/api/nodes/${victim}/kill`);
    caller = await api.must('POST', '/api/phones', { subscriber: '15550000001', name: MARKUP });
    await api.must('POST', `/api/phones/${caller.id}/call`, { to: '15550000005' });
    await terminal.printed(/ACK/);
  });
  afterAll(stopLab);

  test('has the call for a page that is opened later, with its fault, its steps and its messages', async () => {
    const page = await open(`${api.url}/#/ladder`);
    await page.getByRole('link', { name: /\+15550000001 → \+15550000005.*restoration/ }).click();
    await page.getByRole('heading', { name: /→.*answered/ }).waitFor();
    expect(page.url()).toContain('#/ladder?call=');
    expect(await page.locator('.fault').innerText()).toContain(`${victim} killed`);
    expect(await page.locator('.decision').first().innerText()).toMatch(
      new RegExp(`TS 23.380 4.3.3 icscf.\n${victim} cannot be contacted`),
    );
    expect(await page.locator('.message', { hasText: /Attach|DWR|Trying/ }).count()).toBe(0);
    expect(await page.locator('.scroller').evaluate((box) => box.scrollTop)).toBe(0);
    await expectArrow(page, 'LIR');

    await page.locator('.message summary').first().press('Enter');
    expect(await page.locator('.message pre').innerText()).toContain(`From: "${MARKUP}"`);
    expect(await page.locator('img').count()).toBe(0);
    await page.getByRole('link', { name: 'Everything' }).click();
    await page.getByRole('heading', { name: 'Everything' }).waitFor();
    expect(await page.locator('.message.routine').count()).toBe(0);
    await page.getByLabel('Probes and watchdogs').click();
    await page.locator('.message.routine').first().waitFor();
  });

  test("downloads a subscriber's messages with their keys, which the page masks", async () => {
    const page = await open(`${api.url}/#/ladder`);
    await page.getByLabel('Subscriber', { exact: true }).fill('001010000000005');
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: '001010000000005' }).waitFor();
    const file = join(tempDir(), 'page.pcapng');
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'pcapng' }).click(),
    ]);
    await download.saveAs(file);
    expect(await faultyPackets(file)).toEqual([]);
    const filter = 'diameter.Confidentiality-Key || gtpv2 || sip.Method == "REGISTER" || frame.comment';
    const columns = ['diameter.Confidentiality-Key', 'diameter.Integrity-Key', 'e212.imsi', 'frame.comment'];
    const packets = await fieldsOf(file, filter, columns);
    expect(packets.map(([, , , comment]) => comment).join()).toMatch(/killed.*TS 23\.380 4\.3\.3/);
    expect(new Set(packets.flatMap(([, , imsis]) => imsis.split('|')).filter(Boolean))).toEqual(
      new Set(['001010000000005']),
    );

    const keys = packets.flatMap(([ck, ik]) => (ck ? [ck, ik] : [])).map((key) => key.replaceAll(':', ''));
    expect(keys[0]).toMatch(/^[\da-f]{32}$/);
    await page.locator('.message summary', { hasText: 'MAA' }).first().click();
    expect(await page.locator('.message pre').innerText()).toContain('Confidentiality-Key: (masked)');
    const { rows } = await api.get('/api/ladder?limit=1000');
    const messages = rows.filter(({ kind }) => kind === 'message');
    let answers = JSON.stringify(rows);
    for (const { id } of messages) answers += (await api.get(`/api/ladder/messages/${id}`)).text;
    expect(answers).toContain('ck="(masked)"');
    expect(keys.filter((key) => answers.includes(key))).toEqual([]);
  });

  test('follows, pauses when scrolled up, keeps the lane heads in view, and catches up', async () => {
    const page = await open(`${api.url}/#/ladder?user=15550000001`, 420);
    const scroller = page.locator('.scroller');
    const below = () => scroller.evaluate((box) => box.scrollHeight - box.scrollTop - box.clientHeight);
    await page.locator('.message', { hasText: 'ACK' }).first().waitFor();
    expect(await below()).toBeLessThan(2);
    expect(await scroller.evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);
    expect((await page.locator('.lanes').boundingBox()).y).toBeCloseTo((await scroller.boundingBox()).y, 0);

    await scroller.hover();
    await page.mouse.wheel(0, -400);
    await page.getByText(/^Paused/).waitFor();
    await api.must('DELETE', `/api/phones/${caller.id}/call`);
    await page.getByText('Paused, with newer messages waiting').waitFor();
    const byes = page.locator('.message', { hasText: 'BYE' });
    expect(await byes.count()).toBe(0);
    await page.getByRole('button', { name: 'Follow' }).click();
    await byes.first().waitFor();
    await eventually(async () => expect(await below()).toBeLessThan(2));
  });

  test('is in the terminal too, with a capture that Wireshark reads', async () => {
    expect(await terminal.printed(/BYE/)).toMatch(
      new RegExp(`Attach Request.*✕ ${victim} killed.*TS 23.380 4.3.3`, 's'),
    );
    terminal.child.kill('SIGINT');
    expect(await terminal.done).toMatchObject({ code: 0 });
    expect(await faultyPackets(pcap)).toEqual([]);
    expect(await fieldsOf(pcap, 'sip.Method == "BYE"', ['sip.Method'])).not.toEqual([]);
  });

  test('refuses a wrong request with its cause', async () => {
    const errorOf = async (path) => (await api.send('GET', path)).body.error;
    expect(await errorOf('/api/ladder?user=1&call=2')).toBe('expected either user or call');
    expect(await errorOf('/api/ladder?limit=1001')).toMatch(/^limit: /);
    expect(await errorOf('/api/ladder/messages/99999999')).toContain("is not in the console's store");
  });
});

test('a failed report is one file that fits 600 pixels, and starts with its verdict and its missed step', async () => {
  const [id, out] = ['scscf-failure-terminating', tempDir()];
  expect(await reims('run', id, '--no-restoration', '--out', out)).toMatchObject({ code: 1 });
  const page = await open(pathToFileURL(join(out, id, 'report.html')).href, 600);
  expect(await page.locator('script, link, [src]').count()).toBe(0);
  const fields = ['diameter.Digest-HA1', 'diameter.Confidentiality-Key', 'sip.auth.digest.response'];
  const packets = await fieldsOf(join(out, id, 'trace.pcapng'), fields.join(' || '), fields);
  const secrets: string[] = packets
    .join()
    .replaceAll(':', '')
    .match(/[\da-f]{32}/g);
  expect(secrets.length).toBeGreaterThan(2);
  const report = await page.content();
  expect(secrets.filter((secret) => report.includes(secret))).toEqual([]);
  for (const text of ['Failed', 'Not restored', 'Missed step'])
    expect((await page.getByText(text).first().boundingBox()).y).toBeLessThan(350);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(600);
  await expectArrow(page, 'LIR');
  await page.locator('.message summary:visible', { hasText: 'LIR' }).first().click();
  expect(await page.locator('.message[open] pre').innerText()).toContain('Location-Info-Request');

  const lanes = page.locator('.lanes b:visible');
  const involved = await lanes.count();
  await page.getByLabel('Probes and peer links').check();
  expect(await lanes.count()).toBeGreaterThanOrEqual(involved);
  await expectArrow(page, 'LIR');
});
