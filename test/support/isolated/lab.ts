import { createSocket } from 'node:dgram';
import { on, once } from 'node:events';
import { connect } from 'node:net';
import { networkInterfaces } from 'node:os';
import { type Lab, startLab } from '@reims/lab';
import { addressInSubnet, resolveConfig, type Settings } from '@reims/runtime';

const { subnet } = resolveConfig();
export const STRANGER = addressInSubnet(subnet, 200);
export const TRUSTED = addressInSubnet(subnet, 201);

/** The body of a program that `runIsolated` starts. What it returns is printed as JSON, with each node's fate. */
export async function onIsolatedLab(settings: Settings, body: (lab: Lab) => Promise<object>): Promise<void> {
  if (Object.keys(networkInterfaces()).join() !== 'lo') throw new Error('this must run where there is only loopback');
  const patient = {
    detector: { suspectMs: 10_000, deadMs: 60_000 },
    diameter: { requestTimeoutMs: 30_000 },
    sip: { trustedPeers: [TRUSTED] },
  };
  const lab = await startLab({ config: resolveConfig(patient, settings), stateDir: process.argv[2] });
  try {
    const before = await lab.status();
    const result = await body(lab);
    const lost = (await lab.status()).filter(({ state, pid }, at) => state !== 'running' || pid !== before[at].pid);
    console.log(JSON.stringify({ ...result, lost: lost.map(({ name }) => name) }));
  } finally {
    await lab.stop();
  }
}

export async function udpSocket(address: string, port = 0) {
  const socket = createSocket('udp4');
  await once(socket.bind(port, address), 'listening');
  return socket.unref();
}

/** Sends each datagram from the SIP port, where a Via with a host name has it answered, and gives the first final response. */
export async function finalResponse(from: string, to: string, ...datagrams: string[]): Promise<string> {
  const socket = await udpSocket(from, 5060);
  const arrivals = on(socket, 'message', { signal: AbortSignal.timeout(30_000) });
  for (const datagram of datagrams) socket.send(Buffer.from(datagram, 'latin1'), 5060, to);
  try {
    for await (const [bytes] of arrivals) if (/^SIP\/2.0 [2-6]/.test(bytes.toString())) return bytes.toString('latin1');
  } catch (cause) {
    throw new Error(`no answer to ${datagrams[0].split('\r')[0]}`, { cause });
  } finally {
    socket.close();
  }
}

/** Writes to a new connection, and gives what has come back when the node closes it. */
export function untilClosed(
  localAddress: string,
  host: string,
  port: number,
  bytes: Buffer,
  end = true,
): Promise<string> {
  return new Promise((resolve) => {
    let answer = '';
    const socket = connect({ localAddress, host, port }, () => (end ? socket.end(bytes) : socket.write(bytes)));
    socket.on('data', (chunk) => (answer += chunk)).on('error', () => {});
    socket.on('close', () => resolve(answer));
  });
}

let serial = 0;

export function request(method: string, uri: string, to = uri, ...headers: string[]): string {
  const id = `probe${++serial}`;
  const lines = [`Via: SIP/2.0/UDP ${STRANGER};rport;branch=z9hG4bK${id}`, `From: <${to}>;tag=1`, `To: <${to}>`];
  return [`${method} ${uri} SIP/2.0`, ...lines, `Call-ID: ${id}`, `CSeq: 1 ${method}`, ...headers, '', ''].join('\r\n');
}
