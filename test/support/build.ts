import { execFileSync } from 'node:child_process';

/** Labs run the bundled programs, so those must match the sources under test. */
export function setup() {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
}
