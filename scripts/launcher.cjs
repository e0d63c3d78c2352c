// The build copies this file to NAME.cjs, beside NAME.bundle.js. Compiling would be much of a program's start, so the
// bundle runs on the code cache that the build makes. V8 ignores a cache from another version of Node.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = __filename.replace(/\.cjs$/, '.bundle.js');
// It ignores one that was made with other flags too, so those of node-flags.js have a cache of their own.
const cache = `${filename}${process.execArgv.some((flag) => flag.startsWith('--heap-growing')) ? '.flags' : ''}.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
// The build sees to it that the bundle is ASCII, which needs no decoding.
const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });

if (process.argv[2] === '--make-cache') {
  process.argv.splice(2, 1);
  process.on('exit', () => writeFileSync(cache, script.createCachedData()));
}
script.runInThisContext()(require, __filename, __dirname, pathToFileURL(__filename).href);
