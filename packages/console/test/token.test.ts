import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cookieFor, Gate } from '../src/http/token.ts';

test.each(['0.0.0.0', '::', '192.0.2.1'])('a console on %s needs the token of its state folder', (address) => {
  const stateDir = mkdtempSync(join(tmpdir(), 'reims-'));
  onTestFinished(() => rmSync(stateDir, { recursive: true }));
  const gate = new Gate({ address, stateDir, inContainer: false });
  const file = join(stateDir, 'console-token');
  expect(() => gate.check({ headers: {} })).toThrow(`cat ${file}`);
  expect(() => gate.check({ headers: { authorization: `Bearer ${readFileSync(file, 'utf8').trim()}` } })).not.toThrow();
});

test('one browser stays signed in to two consoles that differ only in their ports', () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  const jar = new Map();
  const gates = ['8080', '8081', '8082'].map((port) => {
    vi.stubEnv('REIMS_CONSOLE_TOKEN', `token of ${port}`);
    return new Gate({ address: '0.0.0.0', stateDir: '', inContainer: true });
  });
  for (const port of ['8080', '8081']) {
    const [pair] = cookieFor(`token of ${port}`, `127.0.0.1:${port}`).split(';');
    jar.set(pair.split('=')[0], pair);
  }
  const request = { headers: { cookie: [...jar.values()].join('; ') } };
  for (const gate of gates.slice(0, 2)) expect(() => gate.check(request)).not.toThrow();
  expect(() => gates[2].check(request)).toThrow('needs a token');
});
