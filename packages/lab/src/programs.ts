import { fileURLToPath } from 'node:url';

/** This file lies three folders down both as a source and in a build. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../../../', import.meta.url));

/** The path of a bundled program. A lab keeps to the build that it started from, even when a newer one appears. */
export function programPath(name: 'node' | 'sweep' | 'console' | 'scenario'): string {
  const folder = import.meta.url.endsWith('.ts') ? '../../../dist' : '.';
  // A node is spared the start of the module loader.
  return fileURLToPath(new URL(`${folder}/${name}.${name === 'node' ? 'cjs' : 'js'}`, import.meta.url));
}
