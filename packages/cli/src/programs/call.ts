// `call.js METHOD PATH [BODY-BYTES]` calls the node of this container, at REIMS_ADMIN, with a body from standard input.
// With `stream` for the length, it prints the reply as it comes, for as long as its input shows that somebody reads.
// It prints the status and then the reply. It also serves as the health check, so it loads next to nothing.
import { httpTransport, type Method, STREAM_HEARTBEAT_MS } from '@reims/lab/admin-client';
import { adminToken } from '@reims/runtime/admin-token';
import { messageOf } from '@reims/runtime/errors';

const [method = 'GET', path = '/healthz', length = '0'] = process.argv.slice(2);

/** The length is given because not every route to an engine passes on the end of the input. */
async function readBody(): Promise<string | undefined> {
  let missing = Number(length);
  if (missing === 0) return undefined;
  const chunks: Buffer[] = [];
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    missing -= chunk.length;
    if (missing <= 0) break;
  }
  return Buffer.concat(chunks).toString();
}

/** The engine lets a command run on when its caller has gone. */
function streamToCaller(): (text: string) => void {
  const patience = setTimeout(() => process.exit(1), 4 * STREAM_HEARTBEAT_MS);
  process.stdin.on('data', () => patience.refresh()).on('end', () => process.exit(0));
  let head = '200\n';
  return (text) => {
    process.stdout.write(head + text);
    head = '';
  };
}

try {
  const { hostname, port } = new URL(`http://${process.env.REIMS_ADMIN}`);
  const token = adminToken(process.env.REIMS_STATE ?? '.');
  const call = httpTransport({ address: hostname, port: Number(port), token });
  const exchange = length === 'stream' ? { onText: streamToCaller() } : { body: await readBody() };
  const { status, body } = await call({ method: method as Method, path, ...exchange });
  if (length !== 'stream' || status !== 200) process.stdout.write(`${status}\n${body}`);
  process.exitCode = status < 400 ? 0 : 1;
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
if (length === 'stream') process.stdout.write('', () => process.exit());
