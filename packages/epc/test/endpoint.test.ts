import { createSocket } from 'node:dgram';
import { on, once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { freeSubnet } from '../../../test/support/lab.ts';
import { EpcEndpoint, gtpv2, pmip } from '../src/index.ts';

const PORTS = { gtpPort: 2123, gtpUserPort: 2152, pmipPort: 5436 };

/** An endpoint, and a bare socket that plays its peer. */
async function pair({ port = PORTS.gtpPort, ...options } = {}) {
  const subnet = await freeSubnet();
  const [address, peer] = [61, 71].map((host) => subnet.replace('0/24', host));
  const observer = { dropped: vi.fn(), failed: vi.fn() };
  let counter = 0;
  const settings = { t3Ms: 40, n3: 100, echoMs: 20, trusts: () => true, nextRestartCounter: () => ++counter };
  const endpoint = await EpcEndpoint.open({ ...PORTS, ...settings, address, observer, ...options });
  const socket = createSocket('udp4');
  await once(socket.bind(port, peer), 'listening');
  const inbox = on(socket, 'message');
  onTestFinished(() => Promise.all([endpoint.close(), once(socket.close(), 'close')]));
  const codec = port === PORTS.gtpPort ? gtpv2 : pmip;
  const nextBytes = async () => (await inbox.next()).value[0];
  const send = (message) => socket.send(Buffer.isBuffer(message) ? message : codec.encode(message), port, address);
  return { endpoint, peer, observer, send, nextBytes, next: async () => codec.decode(await nextBytes()) };
}

test('a request is sent again, unchanged, until it is answered', async () => {
  const { endpoint, peer, send, nextBytes } = await pair();
  const response = endpoint.gtpv2.request(peer, 'deleteSessionRequest', { teid: 9, linkedEbi: 5 });
  const first = await nextBytes();
  expect(await nextBytes()).toEqual(first);
  const { seq } = gtpv2.decode(first);
  send({ type: 'modifyBearerResponse', cause: 'noResources', seq });
  send({ type: 'deleteSessionResponse', cause: 'accepted', seq });
  expect(await response).toMatchObject({ cause: 'accepted' });
  expect(endpoint.openRequests).toBe(0);
});

test('a request that is never answered is given up after N3 sendings', async () => {
  const trace = vi.fn();
  const { endpoint, peer } = await pair({ n3: 3, observer: { trace } });
  expect(await endpoint.gtpv1.request(peer, 'echoRequest', {})).toBe('silence');
  expect(trace).toHaveBeenCalledTimes(3);
});

test('a duplicate gets the same answer and is not acted on, but a new request under an old number is', async () => {
  const { endpoint, send, nextBytes, next } = await pair();
  const handler = vi.fn(() => ({ cause: handler.mock.calls.length === 1 ? 'accepted' : 'contextNotFound' }));
  endpoint.gtpv2.handle('deleteSessionRequest', handler);
  const request = { type: 'deleteSessionRequest', teid: 1, seq: 7 };
  send(request);
  const answer = await nextBytes();
  send(request);
  expect(await nextBytes()).toEqual(answer);
  send({ ...request, teid: 2 });
  expect(await next()).toMatchObject({ cause: 'contextNotFound', seq: 7 });
  expect(handler).toHaveBeenCalledTimes(2);
});

test('a malformed request gets its cause, rubbish gets nothing, and both are counted', async () => {
  const { send, next, observer } = await pair();
  send(Buffer.from('4820', 'hex'));
  send(Buffer.from('482000080000000000010200', 'hex'));
  expect(await next()).toMatchObject({ type: 'createSessionResponse', cause: 'mandatoryIeMissing', seq: 258 });
  expect(observer.dropped.mock.calls.map(([, reason]) => reason)).toEqual(['malformed', 'malformed']);
  expect(observer.failed).not.toHaveBeenCalled();
});

test('a packet from an address that is not trusted is only counted', async () => {
  const { endpoint, send, observer, peer } = await pair({ trusts: () => false });
  const handler = vi.fn();
  endpoint.gtpv2.handle('deleteSessionRequest', handler);
  send({ type: 'deleteSessionRequest', seq: 1 });
  await vi.waitFor(() => expect(observer.dropped).toHaveBeenCalledWith('gtp', 'untrusted', peer));
  expect(handler).not.toHaveBeenCalled();
});

test('an Update Notification is marked when it is sent again, and a Binding Error turns it down', async () => {
  const { endpoint, peer, send, nextBytes } = await pair({ port: PORTS.pmipPort });
  const notification = { imsi: '001010000000001', apn: 'ims', reason: 'pcscfRestorationPco' };
  const ack = endpoint.pmip.request(peer, 'updateNotification', notification);
  expect([(await nextBytes())[10], (await nextBytes())[10]]).toEqual([0x80, 0xc0]);
  send({ type: 'bindingError', status: 'unrecognizedType' });
  expect(await ack).toBe('unsupported');
});

test('a new restart counter in an echo shows that the peer has restarted', async () => {
  const { endpoint, peer, send, next } = await pair();
  const release = endpoint.watch(peer, 'gtpv2', 5);
  const loss = new Promise((resolve) => {
    endpoint.paths.onLoss = (...args) => resolve(args);
  });
  send({ type: 'echoResponse', recovery: 6, seq: (await next()).seq });
  expect(await loss).toEqual([peer, 'restarted']);
  release();
  expect(endpoint.paths.size).toBe(0);
});

test('after giving up a silent peer, the endpoint looks restarted to that peer alone', async () => {
  const { endpoint, peer } = await pair({ n3: 2 });
  const release = endpoint.watch(peer, 'gtpv2', 5);
  const loss = await new Promise((resolve) => {
    endpoint.paths.onLoss = (_, how) => resolve(how);
  });
  release();
  expect(loss).toBe('silent');
  expect([endpoint.paths.recoveryFor(peer), endpoint.paths.recoveryFor('127.0.0.1')]).toEqual([2, 1]);
});
