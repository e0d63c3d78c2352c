import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Gate } from '../src/http/token.ts';

test.each(['0.0.0.0', '::', '192.0.2.1'])('a console on %s needs the token of its state folder', (address) => {
  const stateDir = mkdtempSync(join(tmpdir(), 'reims-'));
  onTestFinished(() => rmSync(stateDir, { recursive: true }));
  const gate = new Gate({ address, stateDir, inContainer: false });
  const file = join(stateDir, 'console-token');
  expect(() => gate.check({ headers: {} })).toThrow(`cat ${file}`);
  expect(() => gate.check({ headers: { authorization: `Bearer ${readFileSync(file, 'utf8').trim()}` } })).not.toThrow();
});
