import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
import { isAlive, launchUntilEnd, REIMS } from '../support/command.ts';

/** The demo in an empty folder, which also takes its temporary files. */
function demo() {
  const cwd = tempDir();
  return { cwd, ...launchUntilEnd([process.execPath, REIMS, 'demo'], { cwd, env: { ...process.env, TMPDIR: cwd } }) };
}

test('reims demo prints the ladder of a restored call, and leaves nothing behind', async () => {
  const { cwd, done } = demo();
  const { code, stdout, stderr } = await done;
  expect({ code, stderr }, stdout).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/REGISTER.*REGISTER.*scscf1 killed.*INVITE.*scscf2, TS 23\.380.*200 OK.*BYE.*PASSED.*outage/s);
  expect(stdout).not.toContain('\x1b');
  expect(readdirSync(cwd)).toEqual([]);
});

test('Ctrl-C ends the demo with its nodes and its files', async () => {
  const { cwd, child, done, printed } = demo();
  await printed(/starting/);
  const children = () => readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8').match(/\d+/g) ?? [];
  // The nodes and their guard. Only Linux lists them.
  if (process.platform === 'linux') await expect.poll(children, { timeout: 60_000, interval: 5 }).toHaveLength(6);
  const nodes = process.platform === 'linux' ? children().map(Number) : [];
  child.kill('SIGINT');
  expect(await done).toMatchObject({ code: 2, stderr: expect.stringMatching(/^reims: .*interrupted\n$/) });
  await expect.poll(() => nodes.filter(isAlive), { timeout: 10_000 }).toEqual([]);
  expect(readdirSync(cwd)).toEqual([]);
});
