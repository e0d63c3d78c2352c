// A supervised node: `node.js NAME STATE-DIR`, with the lab as JSON in REIMS_LAB.
// Compiling would be much of its start, so it runs on the code cache that the build makes with `node.js --make-cache`.
// V8 ignores a cache from another version of Node.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import type * as SupervisedNode from '../supervised-node.ts';

const filename = fileURLToPath(new URL('supervised-node.cjs', import.meta.url));
const cache = `${filename}.cache`;
const source = `(function (module, exports, require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
const loaded = { exports: {} };
script.runInThisContext()(
  loaded,
  loaded.exports,
  createRequire(filename),
  filename,
  fileURLToPath(new URL('.', import.meta.url)),
);
const { runSupervised, warmUp } = loaded.exports as typeof SupervisedNode;

const [name = '', stateDir = ''] = process.argv.slice(2);
if (name === '--make-cache') {
  await warmUp();
  writeFileSync(cache, script.createCachedData());
} else {
  await runSupervised(name, stateDir, process.env.REIMS_LAB ?? '{}');
}
