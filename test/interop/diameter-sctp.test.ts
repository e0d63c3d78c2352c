import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { join } from 'node:path';
import { DEFAULT_DIAMETER_SETTINGS, loadSctp } from '@reims/diameter';
import { SCENARIOS } from '@reims/scenarios';
import { describe, expect, test } from 'vitest';
import { watched } from '../../packages/diameter/test/watched.ts';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS } from '../support/command.ts';
import { eventually } from '../support/core.ts';
import { faultyPackets, fieldsOf } from '../support/tshark.ts';

const PART_A = SCENARIOS.filter(({ id }) => id.startsWith('scscf-'));

test('every scenario of S-CSCF restoration passes on SCTP, and tshark reads the real packets', async () => {
  const out = tempDir();
  const ids = PART_A.map(({ id }) => id);
  await must([process.execPath, REIMS, 'run', ...ids, '--out', out, '--set', 'diameter.transport=sctp']);
  const trace = join(out, 'all.pcapng');
  await must(['mergecap', '-a', '-w', trace, ...ids.map((id) => join(out, id, 'trace.pcapng'))]);

  expect(await faultyPackets(trace)).toEqual([]);
  const fields = [
    'frame.protocols',
    'udp.port',
    'sctp.checksum.status',
    'sctp.chunk_type',
    'sctp.data_payload_proto_id',
  ];
  const rows = await fieldsOf(
    trace,
    'sctp || diameter',
    [...fields, 'diameter.cmd.code'],
    ['-o', 'sctp.checksum:CRC-32c'],
  );
  const distinct = (column: number) => [...new Set(rows.map((row) => row[column]))].filter(Boolean).sort();
  expect(distinct(0).filter((stack) => !stack.includes(':udp:sctp'))).toEqual([]);
  expect([distinct(1), distinct(2), distinct(4)]).toEqual([['9899|9899'], ['1'], ['46']]);
  // DATA, INIT, INIT ACK, SACK, COOKIE ECHO and COOKIE ACK; then CER, UAR, SAR, LIR, MAR, RTR and UDR.
  expect(distinct(3)).toEqual(expect.arrayContaining(['0', '1', '2', '3', '10', '11']));
  expect(distinct(5)).toEqual(expect.arrayContaining(['257', '300', '301', '302', '303', '304', '306']));
}, 600_000);

describe('usrsctp', () => {
  const EXAMPLES = '/usr/lib/usrsctp';
  /** With any other loopback address, usrsctp stops answering during or after the handshake. */
  const address = '127.0.0.1';
  const limits = DEFAULT_DIAMETER_SETTINGS;

  async function freeUdpPort() {
    const socket = createSocket('udp4');
    await once(socket.bind(0, address), 'listening');
    const { port } = socket.address();
    socket.close();
    return port;
  }

  test('echoes our messages, shuts down with us, and is associated again after it is killed', async () => {
    const [udpPort, theirs] = [await freeUdpPort(), await freeUdpPort()];
    const received: number[] = [];
    const trace = ({ direction, bytes }) => direction === 'received' && received.push(bytes[12]);
    const peerUdpPorts = new Map([[address, theirs]]);
    const sctp = await loadSctp({ udpPort, heartbeatMs: 100, peerUdpPorts, trace });
    const serve = () => launchUntilEnd([`${EXAMPLES}/echo_server`, String(theirs), String(udpPort)]);
    const associate = () =>
      eventually(async () => {
        const client = watched(sctp.connect(address, { address, port: 7 }, limits));
        await eventually(() => expect(client.connected || client.closed).toBeTruthy());
        expect(client.closed).toBeUndefined();
        return client;
      });
    async function echoes({ channel, messages }) {
      // The example echoes no more than 10,240 bytes of a message.
      const sent = [20, 1200, 1204, 10_000].map((length) => randomBytes(length));
      for (const message of sent) {
        message.writeUInt32BE(0x0100_0000 + message.length);
        channel.send(message);
      }
      await eventually(() => expect(messages).toHaveLength(sent.length));
      expect(Buffer.concat(messages).equals(Buffer.concat(sent))).toBe(true);
    }

    const server = serve();
    const first = await associate();
    await echoes(first);
    server.child.kill('SIGKILL');
    await server.done;
    await eventually(() => expect(first.closed).toContain('ECONNREFUSED'));

    serve();
    const second = await associate();
    await echoes(second);
    second.channel.close();
    const SHUTDOWN_ACK = 8;
    await eventually(() => expect(received.at(-1)).toBe(SHUTDOWN_ACK));
  });

  test('associates with us from a UDP port of its own, is heard and answered, and shuts down', async () => {
    const udpPort = await freeUdpPort();
    const accepted = [];
    const sctp = await loadSctp({ udpPort, heartbeatMs: 100 });
    const listener = await sctp.listen({ address, port: 3868 }, limits, (channel) => accepted.push(watched(channel)));
    afterTest(() => listener.close());
    const client = spawn(`${EXAMPLES}/client`, [address, 3868, 0, await freeUdpPort(), udpPort].map(String));
    afterTest(() => client.kill());
    await once(client, 'spawn');
    let printed = '';
    client.stdout.on('data', (text) => {
      printed += text;
    });

    // The example sends only text, which is handed on as a header at fault.
    const line = 'nineteen characters\n';
    client.stdin.write(line);
    await eventually(() => expect(accepted[0].messages.map(String)).toEqual([line]));
    accepted[0].channel.send(Buffer.from('heard you\n'));
    await eventually(() => expect(printed).toContain('heard you'));
    client.stdin.end();
    await eventually(() => expect(accepted[0].closed).toBe('the peer closed the association'));
  });
});
