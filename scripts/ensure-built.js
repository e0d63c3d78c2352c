// Lets `npm start`, `npm test` and `npm pack` work in a fresh clone, so it may import nothing that needs installing.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** @type {(lockFile: string) => Record<string, { version?: string, optional?: boolean } | undefined>} */
const packagesOf = (lockFile) => (existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, 'utf8')).packages : {});

function isInstalled() {
  const installed = packagesOf(join(root, 'node_modules/.package-lock.json'));
  return Object.entries(packagesOf(join(root, 'package-lock.json'))).every(
    ([path, wanted]) =>
      path === '' || wanted?.optional || (path in installed && installed[path]?.version === wanted?.version),
  );
}

if (!isInstalled()) {
  // The npm that runs this script hands down its own options, such as --global or --dry-run.
  const overrides = ['--global=false', '--dry-run=false', '--include=dev', `--prefix=${root}`];
  const flags = [...overrides, '--ignore-scripts', '--no-audit', '--no-fund', '--no-save'];
  // Standard output is left to the command that follows, such as `npm pack --json`.
  const { status } = spawnSync('npm', ['install', ...flags], { cwd: root, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}
await import('./build.js');
