import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NODE_FLAGS } from '@reims/lab';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
import { must, REIMS, ROOT } from '../support/command.ts';

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');

test('the image and the docs give a daemon the flags that reims up gives it', () => {
  const entryPoint = JSON.parse(/^ENTRYPOINT (.*)/m.exec(read('docker/Dockerfile'))[1]);
  expect(entryPoint).toEqual(['node', ...NODE_FLAGS, '/app/bin/reims.js']);
  expect(read('docs/commands.md')).toContain(`node ${NODE_FLAGS.join(' ')} `);
});

test.each([
  ['with', NODE_FLAGS],
  ['without', []],
])('reims starts from a code cache %s those flags', async (_, flags) => {
  const spy = join(tempDir(), 'spy.cjs');
  writeFileSync(
    spy,
    `const { prototype } = require('node:vm').Script;
    const run = prototype.runInThisContext;
    prototype.runInThisContext = function () {
      console.log('rejected:', String(this.cachedDataRejected));
      return run.call(this);
    };`,
  );
  expect(await must([process.execPath, ...flags, '--require', spy, REIMS, '--version'])).toContain('rejected: false');
});
