import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
import { ROOT, run } from '../support/command.ts';

function check(files: Record<string, string>) {
  const packages = tempDir();
  for (const [path, source] of Object.entries(files)) {
    mkdirSync(dirname(join(packages, path)), { recursive: true });
    writeFileSync(join(packages, path), source);
  }
  return run([process.execPath, '--import=tsx', 'scripts/check-imports.ts', packages], { cwd: ROOT });
}

test('imports that go downward pass', async () => {
  const outcome = await check({
    'scscf/src/a/b.ts': "import { x } from '@reims/sip';\nimport { y } from '../c.ts';",
    'scenarios/src/a.ts': "import '@reims/lab';\nimport '@reims/ue';",
    'cli/src/daemons.ts': "await import('@reims/hss');",
  });
  expect(outcome).toMatchObject({ code: 0, stderr: '' });
});

test('each kind of wrong import fails, and is named', async () => {
  const { code, stderr } = await check({
    'cli/src/other.ts': "await import('@reims/hss');",
    'ims/src/a.ts': "import type {\n  X,\n} from '@reims/runtime/errors';",
    'lab/src/a.ts': "import '@reims/scenarios';",
    'novel/src/a.ts': '',
    'pcscf/src/a.ts': "export * from '@reims/scscf';",
    'scenarios/src/a.ts': "import { x } from '../../hss/src/store.ts';",
    'sip/src/a.ts': "import { x } from '@reims/ims';",
  });
  expect(code).toBe(1);
  expect(stderr.trim().split('\n')).toEqual([
    'cli/src/other.ts imports @reims/hss: only cli/src/daemons.ts may import a daemon',
    'ims/src/a.ts imports @reims/runtime/errors: runtime is not below ims',
    'lab/src/a.ts imports @reims/scenarios: scenarios is not below lab',
    'novel: give this package a floor in scripts/check-imports.ts',
    'pcscf/src/a.ts imports @reims/scscf: scscf is not below pcscf',
    'scenarios/src/a.ts imports ../../hss/src/store.ts: a relative import must stay within its package',
    'sip/src/a.ts imports @reims/ims: ims is not below sip',
  ]);
});
