import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serializePacket } from 'werift-sctp/lib/sctp/src/chunk.js';
import { DEFAULT_DIAMETER_SETTINGS, loadSctp, SCTP_UDP_PORT } from '../src/index.ts';
import { CHUNK, chunkOf, readPacket } from '../src/transport/sctp/packet.ts';
import { allUp, calling, next, place, startNode } from './nodes.ts';
import { watched } from './watched.ts';

const sctp = (more = {}) => loadSctp({ udpPort: SCTP_UDP_PORT, heartbeatMs: 50, ...more });
const eventually = (check) => vi.waitFor(check, { timeout: 15_000 });

/** As much of a Diameter message as the framing looks at. */
function message(length) {
  const bytes = randomBytes(length);
  bytes.writeUInt32BE(0x0100_0000 + length);
  return bytes;
}

async function listening(limits = {}) {
  const { address } = place('server');
  const accepted = [];
  const settings = { ...DEFAULT_DIAMETER_SETTINGS, ...limits };
  const listener = await (await sctp()).listen({ address, port: 3868 }, settings, (each) =>
    accepted.push(watched(each)),
  );
  onTestFinished(() => listener.close());
  return { address, accepted };
}

async function dial({ address }, { port = 3868, limits = {}, ...options } = {}) {
  const settings = { ...DEFAULT_DIAMETER_SETTINGS, disconnectMs: 15_000, ...limits };
  return watched((await sctp(options)).connect(place('client').address, { address, port }, settings));
}

async function open(to, options = {}) {
  const client = await dial(to, options);
  await eventually(() => expect(client.connected).toBe(true));
  return client;
}

async function udpSocket() {
  const { address } = place('socket');
  const socket = createSocket('udp4');
  await once(socket.bind(SCTP_UDP_PORT, address), 'listening');
  onTestFinished(() => void socket.close());
  return { address, socket };
}

/** Stands between a client and a server, and passes on each packet that `passes` lets through. */
async function between(server, passes) {
  const relay = await udpSocket();
  let client = '';
  relay.socket.on('message', (bytes, { address }) => {
    if (address !== server.address) client = address;
    if (passes(bytes)) relay.socket.send(bytes, SCTP_UDP_PORT, address === server.address ? client : server.address);
  });
  return relay;
}

test('small and large messages arrive whole and in order, and a close waits for them', async () => {
  const server = await listening();
  const client = await open(server);
  const sent = [20, 1200, 1204, 100_000, ...Array(100).fill(200)].map(message);
  for (const each of sent) client.channel.send(each);
  client.channel.close();
  await eventually(() => expect(server.accepted[0].closed).toBe('the peer closed the association'));
  expect(server.accepted[0].messages.map((each, at) => each.equals(sent[at]))).toEqual(sent.map(() => true));
});

test('the loss of each step of the handshake, and of some data, loses no message', async () => {
  const server = await listening();
  const counts = new Map();
  const relay = await between(server, (bytes) => {
    const type = bytes[12];
    counts.set(type, (counts.get(type) ?? 0) + 1);
    return type === CHUNK.DATA ? ![5, 30].includes(counts.get(type)) : counts.get(type) > 1;
  });
  const client = await open(relay);
  const sent = Array(30).fill(2000).map(message);
  for (const each of sent) client.channel.send(each);
  await eventually(() => expect(server.accepted[0].messages).toHaveLength(30));
  expect(server.accepted).toHaveLength(1);
  expect(Buffer.concat(server.accepted[0].messages).equals(Buffer.concat(sent))).toBe(true);
});

test('a closed UDP port and a closed SCTP port each refuse at once', async () => {
  const [nobody, wrongPort] = [await dial(place('nobody')), await dial(await listening(), { port: 3869 })];
  await eventually(() => expect(nobody.closed).toContain('ECONNREFUSED'));
  await eventually(() => expect(wrongPort.closed).toBe('the peer aborted the association'));
});

test('an idle end learns by its heartbeat that the other has gone, or has forgotten the association', async () => {
  const server = await listening();
  const first = await open(server);
  first.channel.lose('as if killed');
  await eventually(() => expect(server.accepted[0].closed).toContain('ECONNREFUSED'));

  const second = await open(server);
  server.accepted[1].channel.lose('as if restarted');
  await eventually(() => expect(second.closed).toBe('the peer aborted the association'));
});

test('a message far over the limit, and a peer that acknowledges nothing, each end the association', async () => {
  const server = await listening({ maxMessageBytes: 4096 });
  (await open(server)).channel.send(message(1 << 20));
  await eventually(() => expect(server.accepted[0].closed).toBe('the peer sends too large a message'));

  const deaf = await open(await between(server, (bytes) => bytes[12] !== CHUNK.DATA), {
    limits: { maxUnsentBytes: 1e5 },
  });
  for (let count = 0; count < 200; count++) deaf.channel.send(message(1000));
  await eventually(() => expect(deaf.closed).toBe('the peer does not read'));
});

const packet = (tag, chunk) => serializePacket(5000, 3868, tag, chunk);
const INIT = [7, 65_536, 0x0001_0001, 1];

test.each([
  ['too short for a header', Buffer.alloc(5)],
  ['with a wrong checksum', packet(0, chunkOf(CHUNK.INIT, INIT)).fill(0, 8, 12)],
  ['with a chunk of no length', packet(1, { bytes: Buffer.from([CHUNK.COOKIE_ACK, 0, 0, 0]) })],
  ['with a parameter of no length', packet(0, chunkOf(CHUNK.INIT, [...INIT, 0x0005_0000]))],
  ['with an INIT cut short', packet(0, chunkOf(CHUNK.INIT, [7]))],
  ['with DATA that is empty', packet(1, chunkOf(CHUNK.DATA, [1, 0, 46]))],
  ['with gap blocks that overlap', packet(1, chunkOf(CHUNK.SACK, [1, 1, 0x0002_0000, 0x0001_ffff, 0x0001_ffff]))],
])('a packet %s is not read', (_, bytes) => {
  expect(readPacket(packet(0, chunkOf(CHUNK.INIT, INIT)))).toMatchObject({ tag: 7 });
  expect(readPacket(bytes)).toBeUndefined();
});

test('an ABORT with the wrong tag ends nothing', async () => {
  const server = await listening();
  const relay = await between(server, () => true);
  const client = await open(relay);
  for (const flags of [0, 1]) {
    const abort = serializePacket(client.channel.local.port, 3868, 1, chunkOf(CHUNK.ABORT, [], flags));
    relay.socket.send(abort, SCTP_UDP_PORT, server.address);
  }
  client.channel.send(message(20));
  await eventually(() => expect(server.accepted[0].messages).toHaveLength(1));
  expect(server.accepted[0].closed).toBeUndefined();
});

test('a node has one peer on SCTP and one on TCP, and the first associates again after a restart', async () => {
  const [hub, far, near] = ['hub', 'far', 'near'].map(place);
  const startFar = async (originStateId) => startNode(far, [{ ...hub, transport: await sctp() }], { originStateId });
  const first = await startFar(1);
  await startNode(near, [hub]);
  const node = await startNode(hub, [calling(far, { transport: await sctp() }), calling(near)]);
  await allUp(node);
  const answers = node.wire
    .filter(({ name }) => name === 'CEA')
    .map(({ from, transport }) => [from.address, transport]);
  expect(Object.fromEntries(answers)).toEqual({ [far.address]: 'sctp', [near.address]: 'tcp' });

  await first.stop();
  const [back] = await Promise.all([next(node, 'up'), startFar(2)]);
  expect(back).toMatchObject({ host: far.host, restarted: true });
});
