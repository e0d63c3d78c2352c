import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Duplex, Transform } from 'node:stream';
import { AdminServer, adminToken } from '@reims/runtime';
import Docker from 'dockerode';
import { expect, test } from 'vitest';
import { readExecStream } from '../../packages/lab/src/docker/exec-stream.ts';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { ROOT } from '../support/command.ts';

/** Runs `call.js` as a container would, and frames its output as the engine does. */
async function exec(path: string) {
  const state = tempDir();
  const server = new AdminServer(adminToken(state), console);
  server.route('GET', '/endless', ({ response }) => void response.writeHead(200).write('é\n'));
  const env = { REIMS_STATE: state, REIMS_ADMIN: `127.0.0.1:${await server.listen('127.0.0.1', 0)}` };
  afterTest(() => server.close());
  const child = spawn(process.execPath, [`${ROOT}dist/call.js`, 'GET', path, 'stream'], { env });
  afterTest(() => child.kill());
  // A frame for each byte, so that one cuts a character in two.
  const frames = (chunk) => Buffer.from([...chunk].flatMap((byte) => [1, 0, 0, 0, 0, 0, 0, 1, byte]));
  const readable = child.stdout.pipe(new Transform({ transform: (chunk, _, done) => done(null, frames(chunk)) }));
  const stream = Duplex.from({ readable, writable: child.stdin });
  return { stream, ended: once(child, 'exit'), container: new Docker().getContainer('unused') };
}

test('a reply is streamed out of a container, and the command there ends when its reader leaves', async () => {
  const { container, stream, ended } = await exec('/endless');
  const leave = new AbortController();
  let text = '';
  const onText = (piece) => {
    text += piece;
    if (text.endsWith('\n')) leave.abort();
  };
  await expect(readExecStream(container, stream, onText, leave.signal)).rejects.toThrow(/aborted/);
  expect(text).toBe('é\n');
  expect(await ended).toEqual([0, null]);
});

test('a refusal is not taken for the stream', async () => {
  const { container, stream } = await exec('/other');
  const pieces = [];
  expect(await readExecStream(container, stream, (piece) => pieces.push(piece))).toMatchObject({ status: 404 });
  expect(pieces).toEqual([]);
});
