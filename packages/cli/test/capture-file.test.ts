import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CaptureFile } from '../src/trace/capture-file.ts';

test('a capture is for its owner alone, also in place of a file that anybody could read', () => {
  const folder = mkdtempSync(join(tmpdir(), 'reims-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'trace.pcapng');
  writeFileSync(path, '', { mode: 0o644 });
  new CaptureFile(path, []).close();
  expect(statSync(path).mode & 0o777).toBe(0o600);
});
