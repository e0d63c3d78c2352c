import { addAbortSignal, type Duplex, PassThrough } from 'node:stream';
import { finished } from 'node:stream/promises';
import type Docker from 'dockerode';
import { type AdminReply, STREAM_HEARTBEAT_MS } from '../admin-client.ts';

const OK = '200\n';

/** Hands on the reply that `call.js METHOD PATH stream` prints in a container, until either end leaves. */
export async function readExecStream(
  container: Docker.Container,
  stream: Duplex,
  onText: (text: string) => void,
  signal?: AbortSignal,
): Promise<AdminReply> {
  let head = '';
  const output = new PassThrough({ encoding: 'utf8' }).on('data', (text: string) => {
    if (head.startsWith(OK)) return onText(text);
    head += text;
    if (head.startsWith(OK)) onText(head.slice(OK.length));
  });
  container.modem.demuxStream(stream, output, new PassThrough().resume());
  const heartbeat = setInterval(() => stream.write('\n'), STREAM_HEARTBEAT_MS);
  try {
    await finished(signal ? addAbortSignal(signal, stream) : stream, { writable: false });
  } finally {
    clearInterval(heartbeat);
    stream.destroy();
  }
  return { status: Number.parseInt(head, 10) || 0, body: '' };
}
