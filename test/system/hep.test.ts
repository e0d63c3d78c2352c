import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { resolveConfig } from '@reims/runtime';
import { expect, test } from 'vitest';
import { hepPacket } from '../../packages/runtime/src/hep/packet.ts';
import { afterTest } from '../support/clean-up.ts';
import { eventually, startCore } from '../support/core.ts';
import { callAndHangUp } from '../support/outside-as.ts';

/** Keeps the chunks of each packet by their type. The interop suite has collectors that are not ours. */
async function collector(address: string) {
  const socket = createSocket({ type: address === '::1' ? 'udp6' : 'udp4', recvBufferSize: 1 << 20 });
  afterTest(() => socket.close());
  await once(socket.bind(0, address), 'listening');
  const packets: Buffer[][] = [];
  socket.on('message', (bytes) => {
    const chunks = [];
    for (let at = 6; at < bytes.length; at += bytes.readUInt16BE(at + 4))
      chunks[bytes.readUInt32BE(at)] = bytes.subarray(at + 6, at + bytes.readUInt16BE(at + 4));
    packets.push(chunks);
  });
  const hops = (start: string) =>
    packets.filter((chunks) => String(chunks[15]).startsWith(start)).map((chunks) => `${chunks[3][3]}>${chunks[4][3]}`);
  return { packets, hops, port: socket.address().port };
}

const ONE_OF_EACH = { pcscf: 1, icscf: 1, scscf: 1 };
const hosts = (hops: string[]) => hops.map((hop) => hop.replace(/2\d\d/, 'ue'));

test('each hop of a call is mirrored once, with no probes, and the password is not shown', async () => {
  const { packets, hops, port } = await collector('127.0.0.1');
  const hep = { target: `127.0.0.1:${port}`, captureId: 70_000, password: 'sesame' };
  // However slow the machine, nothing is retransmitted.
  const t1Ms = 30_000;
  const core = await startCore({ counts: ONE_OF_EACH, hep, sip: { t1Ms } });
  const [alice, bob] = [await core.user({ t1Ms }), await core.user({ t1Ms })];
  await callAndHangUp(alice.phone, bob.impu);
  await eventually(() => expect(hosts(hops('BYE'))).toContain('11>ue'));
  expect(hosts(hops('INVITE')).sort()).toEqual(['11>31', '11>ue', '21>31', '31>11', '31>21', 'ue>11']);
  expect(packets.map((chunks) => String(chunks[15])).filter((text) => /^CSeq: \d+ OPTIONS/m.test(text))).toEqual([]);
  expect([packets[0][12].readUInt32BE(), String(packets[0][14])]).toEqual([70_000, 'sesame']);
  expect((await core.admin('pcscf1').call('GET', '/config')).hep.password).toBe('(hidden)');
});

test('a node that mirrors alone sends both directions, and its probes if asked', async () => {
  const { hops, port } = await collector('127.0.0.1');
  const set = { hep: { target: `127.0.0.1:${port}`, probes: true } };
  const core = await startCore({ counts: ONE_OF_EACH, nodes: { icscf1: { set } } });
  await core.user();
  await eventually(() => expect(hops('REGISTER')).toEqual(['11>21', '21>31', '11>21', '21>31']));
  expect(hops('OPTIONS')).toContain('21>31');
});

test('a message that no datagram holds makes no packet', () => {
  const end = { address: '192.0.2.1', port: 5060 };
  const packetOf = (size: number) =>
    hepPacket({ transport: 'tcp', from: end, to: end, bytes: Buffer.alloc(size) }, 0, { name: 'n', captureId: 1 });
  expect([packetOf(65_401)?.length, packetOf(65_402)]).toEqual([65_507, undefined]);
});

test.each(['homer:9060', '127.0.0.1:0', '127.0.0.1:65536', '[127.0.0.1]:9060', ''])(
  'the target "%s" is refused',
  (target) => {
    expect(() => resolveConfig({ hep: { target } })).toThrow(/^hep.target: expected an IP address and a port/);
  },
);
