import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { consoleAddress } from '@reims/console/address';
import type { Page } from 'playwright-core';
import { launchChromium } from './lib/browser.ts';
import { cpuDuring, residentBytes, total } from './lib/cpu.ts';
import { type Benchmark, median, percentile, type Reading, repeated } from './lib/figures.ts';
import { callAll, people, registerAll } from './lib/population.ts';
import { type MeasuredLab, onMeasuredLab } from './lib/reims-up.ts';
import { completed } from './lib/sipp.ts';

const USERS = 200;
const CLICK_PAUSE_MS = 500;

/** Runs in the page. A task that is posted from an animation frame runs once that frame is painted. */
const OBSERVER = `
  window.seen = { clicks: [], longTasks: [] };
  addEventListener('click', ({ timeStamp }) =>
    requestAnimationFrame(() => setTimeout(() => seen.clicks.push(performance.now() - timeStamp))));
  new PerformanceObserver((list) => seen.longTasks.push(...list.getEntries().map(({ duration }) => duration)))
    .observe({ type: 'longtask' });`;

async function consolePid(lab: MeasuredLab): Promise<number> {
  const others = (await lab.processes()).get('supervisor') ?? [];
  const pid = others.find((each) => readFileSync(`/proc/${each}/cmdline`, 'utf8').includes('console.js'));
  if (!pid) throw new Error('the lab has no console');
  return pid;
}

/** Pauses the ladder and lets it follow again, in turn, and notes the console's memory after each click. */
async function watch(page: Page, pid: number, seconds: number) {
  await page.evaluate(OBSERVER);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Performance.enable', { timeDomain: 'threadTicks' });
  const memory: { second: boolean; bytes: number }[] = [];
  const half = performance.now() + 500 * seconds;
  while (performance.now() < half + 500 * seconds) {
    for (const name of ['Pause', 'Follow']) await page.getByRole('button', { name, exact: true }).click();
    memory.push({ second: performance.now() > half, bytes: residentBytes(pid) });
    await delay(CLICK_PAUSE_MS);
  }
  const mostIn = (second: boolean) =>
    Math.max(...memory.filter((each) => each.second === second).map(({ bytes }) => bytes));
  const seen = await page.evaluate<{ clicks: number[]; longTasks: number[] }>('seen');
  const { metrics } = await devtools.send('Performance.getMetrics');
  const pageCpuS = metrics.find(({ name }) => name === 'TaskDuration')?.value ?? Number.NaN;
  return { ...seen, pageCpuS, first: mostIn(false), second: mostIn(true) };
}

/** The console under SIPp's calls: first with no page open, then with one that follows the ladder of the whole lab. */
export const consolePage: Benchmark = (rounds, { rate = 200, seconds = 60, warmup = 30, set }) =>
  repeated(rounds, () =>
    onMeasuredLab(set, async (lab) => {
      const groupOf = (side: number) => ({
        users: people('digest', side * USERS, USERS),
        local: lab.ueAddress(side),
        pcscf: `pcscf${side + 1}`,
      });
      const [callers, callees] = [groupOf(0), groupOf(1)];
      await lab.subscribers.import([...callers.users, ...callees.users]);
      for (const group of [callers, callees]) await registerAll(lab, lab.dir, group);
      const pid = await consolePid(lab);
      const cpuShare = async (body: () => Promise<unknown>, overS: number) =>
        total((await cpuDuring(new Map([['console', [pid]]]), body)).values()) / (10 * overS);

      const browser = await launchChromium();
      const readings: Reading[] = [];
      const count = rate * (2 * warmup + seconds + 5);
      const calls = await callAll(lab, lab.dir, { callers, callees, calls: count, rate }, async () => {
        const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
        readings.push(
          {
            name: "The console's CPU with no page open",
            unit: '%',
            value: await cpuShare(() => delay(1000 * warmup), warmup),
            atMost: 1,
          },
          { name: 'Its memory then', unit: 'MiB', value: residentBytes(pid) / 2 ** 20 },
        );
        await page.goto(`http://${consoleAddress(lab.config).hostPort}/#/ladder`);
        await page.locator('.sheet').getByText('INVITE').first().waitFor();
        await delay(1000 * warmup);
        const watching = watch(page, pid, seconds);
        const busy = await cpuShare(() => watching, seconds);
        const { clicks, longTasks, pageCpuS, first, second } = await watching;
        readings.push(
          { name: 'Its CPU with a page on the ladder', unit: '%', value: busy },
          { name: "The CPU of the page's main thread", unit: '%', value: (100 * pageCpuS) / seconds },
          { name: "The console's memory at most", unit: 'MiB', value: Math.max(first, second) / 2 ** 20 },
          {
            name: 'Its most in the second half, over that in the first',
            unit: 'x',
            value: second / first,
            atMost: 1.15,
          },
          { name: 'From a click to the next paint, median', unit: 'ms', value: median(clicks), atMost: 200 },
          { name: 'The same, 95th percentile', unit: 'ms', value: percentile(clicks, 0.95) },
          {
            name: "The page's time in tasks of over 50 ms",
            unit: '%',
            value: total(longTasks) / (10 * seconds),
            atMost: 25,
          },
        );
      }).finally(() => browser.close());
      return [...readings, { name: 'Calls that fail', unit: '', value: count - calls.filter(completed).length }];
    }),
  );
