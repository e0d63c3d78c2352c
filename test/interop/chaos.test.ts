import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { afterThis, tempDir } from '../support/clean-up.ts';
import { isAlive, launchUntilEnd, REIMS, reims } from '../support/command.ts';
import { without } from '../support/lab.ts';

const SMALL = ['--users', '12', '--rate', '3', '--expires', '12'];

describe.concurrent('reims chaos', () => {
  it('finds the core healed after the faults of a fixed seed', async (context) => {
    const out = tempDir(afterThis(context));
    const plan = ['--seed', '1558', '--faults', '6', '--interval', '2', '--outage', '2.5', '--json'];
    const { code, stdout, stderr } = await reims('chaos', ...plan, ...SMALL, '--out', out);
    expect(code, stderr).toBe(0);

    const result = JSON.parse(stdout);
    expect(result.checks.map(({ passed }) => passed)).toEqual(Array(6).fill(true));
    expect(result.faults).toMatchObject(JSON.parse((await reims('chaos', ...plan, '--dry-run')).stdout).faults);
    const calls = Object.values(result.losses.calls);
    expect(calls.some(({ lost }) => lost > 0)).toBe(true);
    expect(calls.some(({ of, lost }) => of > lost)).toBe(true);
    expect(readFileSync(join(out, 'chaos-1558/result.json'), 'utf8')).toBe(stdout);
    expect(readFileSync(join(out, 'chaos-1558/junit.xml'), 'utf8')).toContain('tests="6" failures="0" errors="0"');
  });

  const lean = `nodes=${JSON.stringify(without('pcscf2', 'icscf2', 'scscf2', 'as1', 'pcrf1', 'pgw1', 'mme1'))}`;

  async function freezing(defer, ...more: string[]) {
    const out = tempDir(defer);
    const words = ['chaos', '--set', lean, '--faults', '1', '--nodes', 'scscf1', '--kinds', 'freeze', '--out', out];
    const run = launchUntilEnd([process.execPath, REIMS, ...words, ...SMALL, ...more], {}, defer);
    const [, seed] = /seed (\d+)/.exec(await run.printed(/freeze scscf1/));
    const { pid } = run.child;
    const nodes = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ').map(Number);
    return { ...run, nodes, folder: join(out, `chaos-${seed}`) };
  }

  it('stops every node at Ctrl-C, a frozen one too, and says which seed it had drawn', async (context) => {
    const { child, done, nodes, folder } = await freezing(afterThis(context), '--interval', '1', '--outage', '3600');
    child.kill('SIGINT');
    expect(await done).toMatchObject({ code: 2, stderr: expect.stringMatching(/seed \d+ could not run: interrupted/) });
    expect(nodes.length).toBeGreaterThanOrEqual(4);
    await expect.poll(() => nodes.filter(isAlive), { timeout: 20_000 }).toEqual([]);
    expect(existsSync(join(folder, 'logs/scscf1.log'))).toBe(true);
  });

  it('exits with 1 when a node dies that it did not kill', async (context) => {
    const { done, nodes } = await freezing(afterThis(context), '--interval', '1', '--outage', '1');
    process.kill(
      nodes.find((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('hss1')),
      'SIGKILL',
    );
    expect(await done).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/hss1 ended unasked \(SIGKILL\).*FAILED/s),
    });
  });
});
