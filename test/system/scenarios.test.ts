import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { addressInSubnet } from '@reims/runtime';
import { SCENARIOS } from '@reims/scenarios';
import { describe, expect, test } from 'vitest';
import { afterTest, afterThis, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, REIMS, reims } from '../support/command.ts';
import { keepTrace } from '../support/kept-traces.ts';
import { freeSubnet } from '../support/lab.ts';
import { runScenario } from '../support/run-scenario.ts';

describe.concurrent.each(SCENARIOS)('$id', ({ id }) => {
  test('passes', async (context) => {
    const { code, printed, out, read, result } = await runScenario(afterThis(context), id);
    expect(code, printed).toBe(0);
    expect(result()).toMatchObject({ id, verdict: 'passed', restoration: true });
    expect(result().steps.length).toBeGreaterThan(0);
    expect(read(id, 'report.html')).toContain('<dd>Passed</dd>');
    expect(read('junit.xml')).toContain('tests="1" failures="0" errors="0"');
    keepTrace(id, join(out, id, 'trace.pcapng'));
  });
});

describe('the commands', () => {
  const [{ id }] = SCENARIOS;

  test('list every scenario', async () => {
    const listed = JSON.parse((await reims('scenarios', '--json')).stdout);
    expect(listed).toEqual(SCENARIOS.map(({ id, title, clause }) => ({ id, title, clause })));
  });

  test.each([
    [[], 'expected either scenario IDs or --all'],
    [[id, '--all'], 'expected either scenario IDs or --all'],
    [[id, 'no-such'], 'no scenario is named no-such'],
    [[id, '--set', 'sip.t1Ms=soon'], 'sip.t1Ms: expected number'],
  ])('refuse "run %s" in one line, before anything is written', async (args, cause) => {
    const out = join(tempDir(), 'out');
    const { code, stderr } = await reims('run', ...args, '--out', out);
    expect([code, stderr.trim().split('\n'), existsSync(out)]).toEqual([2, [expect.stringContaining(cause)], false]);
  });

  test('exit with 2 when the lab cannot start on the subnet given', async () => {
    const subnet = await freeSubnet();
    const squatter = createServer().listen(5060, addressInSubnet(subnet, 11));
    afterTest(() => squatter.close());
    await once(squatter, 'listening');
    const { code, stderr, result, read } = await runScenario(afterTest, id, '--subnet', subnet);
    expect([code, result().verdict]).toEqual([2, 'error']);
    expect(stderr).toContain(`${addressInSubnet(subnet, 11)}:5060 is taken`);
    expect(read('junit.xml')).toContain('errors="1"');
  });

  test('stop at SIGINT, and still write what they have', async () => {
    const out = tempDir();
    const running = launchUntilEnd([process.execPath, REIMS, 'run', '--all', '--out', out]);
    await running.printed(/^ {2}ok/m);
    running.child.kill('SIGINT');
    const { code, stderr } = await running.done;
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^\[1\/\d+\] 0 passed.*interrupted/s)]);
    expect(readFileSync(join(out, 'junit.xml'), 'utf8')).toContain('errors="1"');
  });
});
