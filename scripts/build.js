// Bundles each file of packages/cli/src/programs into dist/builds/HASH/, and points dist/NAME.js at it.
// A build never changes once it is there, so a running lab and other builds are safe from this one.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { NODE_FLAGS } from '../packages/lab/src/node-flags.js';
import { licenceNotices } from './licences.js';

/** These read files of their own, load native code, or are large and seldom used. The rest is bundled, because a node then starts sooner. */
const NOT_BUNDLED = ['libsql', 'pg', 'selfsigned', 'dockerode'];
/** The programs that start often, and so run on V8's code cache, with the arguments of the run that fills it. */
const CACHED = { node: [], reims: ['scenarios'] };
/** A lab may still run on an older build. `--clean` keeps none. */
const KEEP_OLD_BUILDS_MS = process.argv.includes('--clean') ? -Infinity : 7 * 24 * 3600 * 1000;

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const builds = join(dist, 'builds');
const programsDir = join(root, 'packages/cli/src/programs');
const programs = readdirSync(programsDir).map((file) => basename(file, '.ts'));

/**
 * zod's translations would be a quarter of what a node compiles as it starts.
 * @type {import('esbuild').Plugin}
 */
const zodInEnglish = {
  name: 'zod-in-english',
  setup(bundler) {
    const filter = /zod[\\/]v4[\\/]locales[\\/]index\.js$/;
    bundler.onLoad({ filter }, () => ({ contents: "export { default as en } from './en.js';" }));
  },
};

/**
 * Nothing pushes metrics or runs a cluster, and these would make each node load TLS, zlib and more.
 * @type {import('esbuild').Plugin}
 */
const leanMetrics = {
  name: 'lean-metrics',
  setup(bundler) {
    const filter = /prom-client[\\/]lib[\\/](pushgateway|cluster|defaultMetrics)\.js$/;
    bundler.onLoad({ filter }, () => ({ contents: 'module.exports = undefined;' }));
  },
};

/** @satisfies {import('esbuild').BuildOptions} */
const common = {
  absWorkingDir: root,
  outdir: builds,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  external: NOT_BUNDLED,
  plugins: [zodInEnglish, leanMetrics],
  metafile: /** @type {const} */ (true),
  write: /** @type {const} */ (false),
};

const sourceOf = (/** @type {string} */ name) => join(programsDir, `${name}.ts`);
const [plain, cached, page] = await Promise.all([
  build({
    ...common,
    entryPoints: programs.filter((name) => !(name in CACHED)).map(sourceOf),
    splitting: true,
    format: 'esm',
    // Bundled CommonJS code calls `require` for Node's own modules.
    banner: {
      js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
    },
  }),
  build({
    ...common,
    entryPoints: Object.keys(CACHED).map(sourceOf),
    entryNames: '[name].bundle',
    format: 'cjs',
    // See launcher.cjs. A script that runs from a code cache has `require`, and no `import()` or `import.meta`.
    banner: { js: '(function (require, __filename, __dirname, __url) { "use strict";' },
    footer: { js: '})' },
    define: { 'import.meta.url': '__url' },
    supported: { 'dynamic-import': false },
    minifyWhitespace: true,
    legalComments: 'none',
    lineLimit: 160,
  }),
  build({
    absWorkingDir: root,
    outdir: builds,
    entryPoints: { page: 'packages/console/browser/main.tsx' },
    bundle: true,
    format: 'esm',
    target: ['chrome111', 'firefox121', 'safari16.4'],
    minify: true,
    metafile: true,
    write: false,
  }),
]).catch(() => process.exit(1));

/** What a build holds, by file name. */
const files = new Map([...plain.outputFiles, ...page.outputFiles].map(({ path, text }) => [basename(path), text]));
for (const { path, text } of cached.outputFiles) {
  const name = basename(path, '.bundle.js');
  // esbuild escapes all but regular expressions.
  const ascii = text.replace(/[\u0080-\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
  files.set(`${name}.bundle.js`, ascii);
  files.set(`${name}.cjs`, readFileSync(join(root, 'scripts/launcher.cjs'), 'utf8'));
  files.set(
    `${name}.js`,
    `import { createRequire } from 'node:module';\ncreateRequire(import.meta.url)('./${name}.cjs');\n`,
  );
}

const hash = [...files.values()].reduce((sum, contents) => sum.update(contents), createHash('sha256'));
const id = hash.digest('hex').slice(0, 12);

publishBuild();
for (const name of programs) replace(`${name}.js`, `import './builds/${id}/${name}.js';\n`);
replace('node.cjs', `require('./builds/${id}/node.cjs');\n`);
replace(
  'THIRD-PARTY-NOTICES.txt',
  licenceNotices(root, Object.keys({ ...plain.metafile.inputs, ...cached.metafile.inputs, ...page.metafile.inputs })),
);
// npm leaves the lock file out of a package, and the image is to get the same versions wherever it is built.
replace('lock.json', readFileSync(join(root, 'package-lock.json'), 'utf8'));
replace('.npmignore', `builds/*\n!builds/${id}\n`);
removeOldBuilds();

function publishBuild() {
  const target = join(builds, id);
  if (existsSync(target)) return utimesSync(target, new Date(), new Date());
  const draft = `${target}.${process.pid}`;
  mkdirSync(draft, { recursive: true });
  for (const [name, contents] of files) writeFileSync(join(draft, name), contents);
  for (const [name, args] of Object.entries(CACHED)) {
    // `reims` runs with a node's flags in the image, where it is a daemon.
    for (const flags of name === 'node' ? [NODE_FLAGS] : [[], NODE_FLAGS]) {
      execFileSync(process.execPath, [...flags, join(draft, `${name}.cjs`), '--make-cache', ...args], {
        stdio: ['ignore', 'ignore', 2],
      });
    }
  }
  try {
    renameSync(draft, target);
  } catch (error) {
    // Another build of the same sources may have got there first.
    if (!existsSync(target)) throw error;
    rmSync(draft, { recursive: true });
  }
}

/** @param {string} name @param {string} text */
function replace(name, text) {
  const draft = join(dist, `${name}.${process.pid}`);
  writeFileSync(draft, text);
  renameSync(draft, join(dist, name));
}

function removeOldBuilds() {
  for (const name of readdirSync(builds).filter((other) => other !== id)) {
    const path = join(builds, name);
    const built = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - built > KEEP_OLD_BUILDS_MS) rmSync(path, { recursive: true, force: true });
  }
}
