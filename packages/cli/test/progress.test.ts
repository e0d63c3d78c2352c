import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Progress } from '../src/progress.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function terminal(columns: number) {
  let written = '';
  const write = (text: string) => {
    written += text;
  };
  return { columns, write, lines: () => written.split('\n').map((line) => line.split('\r\x1b[K').at(-1)) };
}

test('in a pipe there is one line before each scenario, and those that failed are named at the end', () => {
  const pipe = terminal(0);
  const progress = new Progress(3, pipe, false);
  for (const [id, verdict] of Object.entries({ a: 'passed', b: 'failed', c: 'error' })) {
    progress.begin(id);
    vi.advanceTimersByTime(40_000);
    progress.end(verdict);
  }
  progress.finish();
  expect(pipe.lines()).toEqual([
    '[1/3] 0 passed, 0:00 so far',
    '[2/3] 1 passed, 0:40 so far, about 1:20 left',
    '[3/3] 1 passed, 1 failed, 1:20 so far, about 0:40 left',
    'Not passed: b c',
    '',
  ]);
});

test('on a terminal one line stays below the output, fits its width, ticks, and is gone at the end', () => {
  const screen = terminal(43);
  const progress = new Progress(2, screen, true);
  progress.begin('a');
  progress.end('passed');
  progress.begin('b');
  progress.above(() => screen.write('a step\n'));
  vi.advanceTimersByTime(2000);
  expect(screen.lines()).toEqual(['a step', '██████████░░░░░░░░░░ [2/2] 1 passed, 0:02 ']);
  progress.end('passed');
  progress.finish();
  vi.advanceTimersByTime(2000);
  expect(screen.lines()).toEqual(['a step', '']);
});
