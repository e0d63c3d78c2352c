// Checks that imports between packages go downward only: `check-imports.ts [PACKAGES-DIR]`.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

const DAEMONS = 'pcscf icscf scscf hss pcrf pgw-stub mme-stub as ibcf agw-stub'.split(' ');

/** From the bottom. A package imports only from rows below its own. The last four rows make up floor 4. */
const ROWS = [
  ['sip', 'diameter', 'epc'],
  ['ims', 'runtime'],
  [...DAEMONS, 'ue'],
  ['lab'],
  ['scenarios'],
  ['console'],
  ['cli'],
];

/** Everything else reaches a daemon only by wire and admin API. */
const DAEMON_TABLE = join('cli', 'src', 'daemons.ts');

/** Finds the specifier of static, dynamic, type-only and bare imports, re-exports and `require`. */
const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*['"`]((?:@reims\/|\.\.\/|\.\/)[^'"`\n]*)['"`]/g;

const root = resolve(process.argv[2] ?? 'packages');
const rowOf = (name: string) => ROWS.findIndex((row) => row.includes(name));

function faultOf(file: string, specifier: string): string | undefined {
  const [own = ''] = file.split(sep);
  if (specifier.startsWith('.')) {
    const [target] = relative(root, resolve(root, dirname(file), specifier)).split(sep);
    return target === own ? undefined : 'a relative import must stay within its package';
  }
  const [, other = ''] = specifier.split('/');
  if (rowOf(other) < 0) return `${other} is on no floor`;
  if (rowOf(other) >= rowOf(own)) return `${other} is not below ${own}`;
  if (DAEMONS.includes(other) && file !== DAEMON_TABLE) return `only ${DAEMON_TABLE} may import a daemon`;
  return undefined;
}

function faultsIn(name: string): string[] {
  if (rowOf(name) < 0) return [`${name}: give this package a floor in scripts/check-imports.ts`];
  const sources = join(name, 'src');
  if (!existsSync(join(root, sources))) return [];
  return readdirSync(join(root, sources), { recursive: true, encoding: 'utf8' })
    .filter((path) => /\.[cm]?[jt]sx?$/.test(path))
    .flatMap((path) => {
      const file = join(sources, path);
      return [...readFileSync(join(root, file), 'utf8').matchAll(SPECIFIER)].flatMap(([, specifier = '']) => {
        const fault = faultOf(file, specifier);
        return fault ? `${file} imports ${specifier}: ${fault}` : [];
      });
    });
}

const faults = readdirSync(root, { withFileTypes: true }).flatMap((entry) =>
  entry.isDirectory() ? faultsIn(entry.name) : [],
);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
