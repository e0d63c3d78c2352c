// Loaded with --require into a process under measurement. It does nothing until it is asked on its socket: see probe.ts.
const { createServer } = require('node:net');
const { isMainThread } = require('node:worker_threads');

/** @type {import('node:inspector/promises').Session | undefined} */
let session;

/** @param {string} question */
async function answer(question) {
  if (!session) {
    session = new (require('node:inspector/promises').Session)();
    session.connect();
  }
  if (question === 'heap') {
    await session.post('HeapProfiler.collectGarbage');
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  }
  if (question === 'stop') return (await session.post('Profiler.stop')).profile;
  await session.post('Profiler.enable');
  return session.post('Profiler.start');
}

if (isMainThread) {
  createServer((socket) => socket.once('data', async (text) => socket.end(JSON.stringify(await answer(String(text))))))
    .listen(`${process.env.REIMS_PROBE_DIR}/probe-${process.pid}`)
    .unref();
}
