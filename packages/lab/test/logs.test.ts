import {
  appendFileSync,
  closeSync,
  existsSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { logFile, olderLogFile, readLog } from '@reims/lab';
import { resolveConfig } from '@reims/runtime';
import { expect, onTestFinished, test, vi } from 'vitest';
import { tempDir } from '../../../test/support/clean-up.ts';
import { boundLogs, rotateLog } from '../src/logs/rotate.ts';
import { clearLogs } from '../src/state-dir.ts';

const config = resolveConfig({ supervisor: { maxLogBytes: 10, logCheckMs: 1 } });

function logWith(text: string) {
  const state = tempDir();
  clearLogs(state, config);
  const file = logFile(state, 'hss1');
  writeFileSync(file, text);
  async function read(request = {}, node = 'hss1') {
    const all = [];
    for await (const lines of readLog(state, node, request)) all.push(...lines);
    return all;
  }
  return { state, file, older: olderLogFile(state, 'hss1'), read };
}

test('a log past its limit moves aside, and its writer goes on in the same file', async () => {
  const { state, file, older, read } = logWith('');
  const writer = openSync(file, 'a');
  onTestFinished(() => closeSync(writer));
  onTestFinished(boundLogs(state, config));
  for (const line of ['the first line\n', 'the second line\n']) {
    writeSync(writer, line);
    await vi.waitFor(() => expect(readFileSync(older, 'utf8')).toBe(line), 10_000);
  }
  writeSync(writer, 'third\n');
  expect(readFileSync(file, 'utf8')).toBe('third\n');
  expect(await read()).toEqual(['the second line', 'third']);
  clearLogs(state, config);
  expect(existsSync(older)).toBe(false);
});

test('the last lines are counted across both files, with one that is not finished', async () => {
  const { state, file, read } = logWith('a\nb\r\n');
  rotateLog(state, 'hss1');
  appendFileSync(file, 'c\nd');
  expect(await read({ lines: 3 })).toEqual(['b', 'c', 'd']);
  expect(await read({ lines: 9 })).toHaveLength(4);
  expect(await read({ lines: 0 })).toEqual([]);
});

test('a character that straddles two reads stays whole', async () => {
  const line = `x${'é'.repeat(50_000)}`;
  expect(await logWith(`${line}\n`).read()).toEqual([line]);
});

test('a follower gets each line once, through a rotation and a new run of the lab', async () => {
  const { state, file } = logWith('old\nlast\nhal');
  const batches = readLog(state, 'hss1', { lines: 1, follow: true });
  onTestFinished(() => batches.return(undefined).then(() => {}));
  async function next(count: number) {
    const lines = [];
    while (lines.length < count) lines.push(...(await batches.next()).value);
    return lines;
  }
  expect(await next(1)).toEqual(['last']);
  appendFileSync(file, 'f\nunread\n');
  rotateLog(state, 'hss1');
  appendFileSync(file, 'new\n');
  expect(await next(3)).toEqual(['half', 'unread', 'new']);
  clearLogs(state, config);
  writeFileSync(file, 'another run\n');
  expect(await next(1)).toEqual(['another run']);
});

test('a name that has no log is refused, and so is a path', async () => {
  const { file, read } = logWith('');
  await expect(read({}, 'hss9')).rejects.toThrow('there is no log of hss9, only of hss1');
  await expect(read({}, '../logs/hss1')).rejects.toThrow('there is no log of');
  rmSync(file);
  await expect(read()).rejects.toThrow(/there are no logs in .*"reims up"/);
});
