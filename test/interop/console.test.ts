import type { Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../../bench/lib/browser.ts';
import { cleanUps } from '../support/clean-up.ts';
import { consoleUrlIn } from '../support/console.ts';
import { reimsUp } from '../support/lab.ts';

const MARKUP = '<img src=x onerror=alert(1)> & "Zoë" </b>';

const { defer, run: cleanUp } = cleanUps();
let lab: Awaited<ReturnType<typeof reimsUp>>;
let page: Page;
/** Errors in the browser's console, dialogs, and requests to other hosts. */
const complaints: string[] = [];

beforeAll(async () => {
  lab = await reimsUp([], { defer });
  const url = consoleUrlIn(lab.greeting);
  const browser = await launchChromium();
  defer(() => browser.close());
  const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, reducedMotion: 'reduce' });
  context.setDefaultTimeout(90_000);
  context.on('console', (message) => ['error', 'warning'].includes(message.type()) && complaints.push(message.text()));
  context.on('weberror', (failure) => complaints.push(String(failure.error())));
  context.on('dialog', (dialog) => complaints.push(`a script has run: ${dialog.message()}`));
  context.on('request', (request) => request.url().startsWith(`${url}/`) || complaints.push(request.url()));
  page = await context.newPage();
  await page.goto(url);
});
afterAll(cleanUp);
afterEach(() => expect(complaints.splice(0)).toEqual([]));

const region = (name: string) => page.getByRole('region', { name, exact: true });
const press = (name: string | RegExp, within: Page | Locator = page) =>
  within.getByRole('button', { name, exact: true }).click();
const open = (view: string) =>
  page.getByRole('navigation', { name: 'Views' }).getByRole('link', { name: view }).click();
const shows = (within: Page | Locator, text: string | RegExp) => within.getByText(text).first().waitFor();
const nodeBox = (name: string, state = 'running') => page.getByRole('link', { name: `${name}, ${state}` });
const phone = (name: string) => page.getByRole('listitem', { name, exact: true });
const stateOf = async (name: string) => (await lab.status()).find((node) => node.name === name).state;

/** Fills in the open dialog, and sends it with the Enter key. */
async function submit(fields: Record<string, string>) {
  for (const [label, value] of Object.entries(fields))
    await page.getByRole('dialog').getByLabel(label, { exact: true }).fill(value);
  await page.keyboard.press('Enter');
}

test('the tour kills an S-CSCF, places a call, and ends at its restoration in the ladder', async () => {
  await press('Register them');
  const kill = region('Tour').getByRole('button', { name: /^Kill scscf/ });
  const victim = (await kill.textContent()).replace('Kill ', '');
  await kill.click();
  await nodeBox(victim, 'down').waitFor();
  expect(await stateOf(victim)).toBe('down');
  await press('Place the call');
  await shows(phone('Bob'), 'In a call with Alice');
  await page.getByRole('link', { name: 'Open the ladder' }).click();
  for (const text of ['TS 23.380 4.3.3', 'INVITE', 'LIR']) await shows(page.locator('.sheet'), text);

  await open('Topology');
  await press('Hang up', phone('Alice'));
  await shows(phone('Bob'), 'has ended');
  await nodeBox(victim, 'down').click();
  await press('Start', region(victim));
  await nodeBox(victim).waitFor();
});

test('a display name that holds markup shows as typed, at both phones and in the ladder', async () => {
  await press('Add a phone');
  await submit({ 'Display name': MARKUP, Subscriber: '15550000005' });
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await press('Call', phone(MARKUP));
  await submit({ To: '+15550000002' });
  await shows(phone('Bob'), `In a call with ${MARKUP}`);
  await phone('Bob').getByRole('link', { name: 'ladder' }).click();
  await shows(page.locator('.sheet'), MARKUP);
  expect(await page.locator('img').count()).toBe(0);
  await open('Topology');
  await press('De-register', phone(MARKUP));
  await phone(MARKUP).waitFor({ state: 'detached' });
});

test('a node is frozen, thawed and drained from the keyboard, and its links follow', async () => {
  const key = (name: string) => region('icscf2').getByRole('button', { name, exact: true }).press('Enter');
  await nodeBox('icscf2').press('Enter');
  await key('Freeze');
  await nodeBox('icscf2', 'frozen').waitFor();
  expect(await stateOf('icscf2')).toBe('frozen');
  expect(await page.locator('.link.broken title').allTextContents()).toContain('icscf2 – hss1: Diameter, down');
  await key('Thaw');
  await key('Drain');
  await nodeBox('icscf2', 'drained').waitFor();
  await key('Stop draining');
  await shows(region('Faults'), 'icscf2 back in service');
});

test('subscribers are shown with their restoration data, added, edited, imported, searched and removed', async () => {
  await open('Subscribers');
  await page
    .getByRole('row', { name: /\+15550000002.* registered pcscf\d scscf\d/ })
    .getByRole('link')
    .click();
  await shows(region('Subscriber'), /^<sip:\S+@pcscf\d\./);
  expect(await page.content()).not.toContain('demo2');

  await press('Add a subscriber');
  await submit({ IMSI: '001019900000001', MSISDN: '4930111', Password: 'first' });
  await region('Subscriber').getByRole('heading', { name: '+4930111' }).waitFor();
  await press('Edit');
  await submit({ MSISDN: '4930222' });
  await shows(region('Subscriber'), 'tel:+4930222');
  expect((await lab.command('subscribers', 'export')).stdout).toContain('001019900000001,4930222,first');
  await press('Remove');
  await press('Remove', page.getByRole('dialog'));
  await page.getByRole('link', { name: '+4930222' }).waitFor({ state: 'detached' });

  const rows = Array.from({ length: 20 }, (_, n) => `0010188000000${10 + n},4940${10 + n},x`);
  async function upload(...lines: string[]) {
    const buffer = Buffer.from(['imsi,msisdn,password', ...lines].join('\n'));
    await page.getByLabel('File').setInputFiles({ name: 'users.csv', mimeType: 'text/csv', buffer });
    await press('Import', page.getByRole('dialog'));
  }
  await press('Import');
  await upload(rows[0], '12,34,x');
  await shows(page.getByRole('alert'), 'users.csv: row 3, column imsi: expected 14 or 15 digits');
  expect(complaints.splice(0)).toEqual([expect.stringContaining('400')]);
  await upload(...rows);
  await shows(page, '20 subscribers added');
  await page.getByLabel('Search').fill('+49 40');
  await page.getByRole('link', { name: '+15550000001' }).waitFor({ state: 'detached' });
  await press('Next');
  await page.getByRole('link', { name: '+494029' }).waitFor();
});

test('the charts show the set-up time of those calls, and draw the faults', async () => {
  await open('Charts');
  await shows(region('Set-up time'), /^[\d,.]+ mean$/);
  const hasFaultColour = () => {
    const canvas = document.querySelector<HTMLCanvasElement>('[aria-label="Calls"] canvas');
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.some((red, at) => at % 4 === 0 && red > 190 && data[at + 1] < 60 && data[at + 3] > 100);
  };
  expect(await page.evaluate(hasFaultColour)).toBe(true);
});

test('a scenario passes with restoration and fails without, side by side, and leaves this lab alone', async () => {
  const before = await lab.status();
  await open('Scenarios');
  await page.getByLabel('Filter').fill('scscf-restart-terminating');
  await page.getByRole('navigation', { name: 'Scenarios' }).getByRole('link').click();
  await shows(page, 'reims run scscf-restart-terminating');
  await press('Run both ways');
  await shows(region('With restoration'), 'Passed');
  await shows(region('With restoration'), 'of outage');
  await shows(region('Without restoration'), /^Missed: /);
  const [report] = await Promise.all([
    page.context().waitForEvent('page'),
    region('Without restoration').getByRole('link', { name: 'Open the report' }).click(),
  ]);
  await shows(report, /failed/i);
  await report.close();
  expect(await lab.status()).toEqual(before);
});

test('no view is wider than a phone', async () => {
  await page.setViewportSize({ width: 360, height: 740 });
  const views = {
    Topology: '.narrow svg',
    Ladder: '.sheet',
    Subscribers: 'table',
    Scenarios: '.catalogue',
    Charts: 'canvas',
  };
  for (const [view, content] of Object.entries(views)) {
    await open(view);
    await page.locator(content).first().waitFor();
    const excess = await page
      .locator('main')
      .evaluate((main) => Math.max(main.scrollWidth, document.body.scrollWidth) - innerWidth);
    expect(excess, view).toBeLessThanOrEqual(0);
  }
});

test('the page says when the lab is gone', async () => {
  lab.child.kill();
  await shows(page.getByRole('alert'), 'The console does not answer');
  await page.close();
  expect(complaints.splice(0).filter((text) => !text.includes('net::ERR_'))).toEqual([]);
});
