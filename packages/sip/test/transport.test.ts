import { once } from 'node:events';
import { SipSyntaxError } from '@reims/sip';
import { describe, expect, test, vi } from 'vitest';
import { request, via } from './support/messages.ts';
import { element, peer, spareAddress, useStoppedClock } from './support/network.ts';

useStoppedClock();

const answering = (options = {}) =>
  element({ handler: { request: (transaction) => transaction.reply(200) }, ...options });

describe.each(['udp', 'tcp'])('on %s', (transport) => {
  test.each(['127.0.0.1', '::1'])('a request and its binary body go both ways over %s', async (address) => {
    const [a, b] = [await element({ address }), await element({ address })];
    const { outcome } = a.stack.send(request('MESSAGE', `${b.uri};transport=${transport}`, {}, '\0\xff\r\n\r\n'));
    const transaction = await b.requests.next();
    expect(transaction.request.via).toMatchObject({ transport: transport.toUpperCase(), host: address, port: a.port });
    transaction.reply(200, { body: transaction.request.body });
    expect((await outcome).response).toMatchObject({ status: 200, body: '\0\xff\r\n\r\n' });
  });

  test('an address of a family that we do not listen on is a transport failure', async () => {
    const [a, b] = [await element(), await peer(transport, '::1')];
    expect(await a.stack.send(request('MESSAGE', b.uri)).outcome).toMatchObject({ failure: 'transport' });
  });

  test('a malformed request gets a 400 that names the fault, and the next one is served', async () => {
    const [server, ua] = [await answering(), await peer(transport)];
    ua.send(ua.request('MESSAGE', server.uri, { From: undefined }), server);
    expect((await ua.gets(400)).get('Warning')).toBe('399 test "From is missing"');
    ua.send(ua.request('MESSAGE', server.uri), server);
    await ua.gets(200);
  });

  test('a message above the size limit is dropped', async () => {
    const [server, ua] = [await answering({ maxMessageBytes: 1000 }), await peer(transport)];
    ua.send(ua.request('MESSAGE', server.uri, {}, 'x'.repeat(1000)), server);
    expect(await server.drops.next()).toMatch(/large/);
    expect(server.sentTo(ua)).toEqual([]);
  });
});

describe('a response on UDP', () => {
  test('goes to the port in the Via', async () => {
    const [server, ua] = [await answering(), await peer()];
    const listening = await peer('udp', ua.address);
    const sent = ua.send(listening.request('MESSAGE', server.uri), server);
    expect((await listening.gets(200)).get('Via')).toBe(sent.get('Via'));
  });

  test('goes to the source port with rport, which it reports along with received', async () => {
    const [server, ua] = [await answering(), await peer()];
    const other = await peer('udp', ua.address);
    ua.send(ua.request('MESSAGE', server.uri, { Via: `${via(other.sentBy)};rport, ${via()}` }), server);
    const response = await ua.gets(200);
    expect(Object.fromEntries(response.via.params)).toMatchObject({ rport: `${ua.port}`, received: ua.address });
    expect(response.list('Via')).toHaveLength(2);
  });

  test('goes to the source when a NAT has changed the address, whatever received and maddr claim', async () => {
    const [server, ua, inner] = [await answering(), await peer(), await peer()];
    const Via = `${via(inner.sentBy)};received=${inner.address};maddr=${inner.address}`;
    ua.send(ua.request('MESSAGE', server.uri, { Via }), server);
    expect((await ua.gets(200)).via.params.get('received')).toBe(ua.address);
  });
});

describe('a TCP connection', () => {
  test('carries all requests to one peer, and fails those that wait when it ends', async () => {
    const [a, b] = [await element(), await peer('tcp')];
    const outcomes = [1, 2].map(() => a.stack.send(request('MESSAGE', b.uri)).outcome);
    (await b.gets('MESSAGE')).reply(200);
    await b.gets('MESSAGE');
    expect(b.sockets).toHaveLength(1);
    b.sockets[0].end();
    expect((await Promise.all(outcomes)).map(({ failure }) => failure)).toEqual([undefined, 'transport']);
  });

  test('is opened to the port in the Via for a response, if the first has gone', async () => {
    const [server, ua] = [await element(), await peer('tcp')];
    ua.send(ua.request('MESSAGE', server.uri), server);
    const transaction = await server.requests.next();
    await once(ua.sockets[0].end(), 'close');
    transaction.reply(200);
    await ua.gets(200);
    expect(ua.sockets).toHaveLength(2);
  });

  test('is closed when a message stays unfinished for 64*T1, but not for being idle', async () => {
    const [server, ua] = [await answering(), await peer('tcp')];
    ua.send('\r\n\r\n', server);
    expect(await ua.next()).toBe('pong');
    await vi.advanceTimersByTimeAsync(100_000);
    ua.send(`${ua.request('MESSAGE', server.uri)}MESSAGE sip:`, server);
    await ua.gets(200);
    vi.advanceTimersByTime(32_000);
    await once(ua.sockets[0], 'close');
  });

  test('beyond the limit is closed, and the others go on', async () => {
    const [server, first, second] = [await answering({ maxConnections: 1 }), await peer('tcp'), await peer('tcp')];
    first.send(first.request('MESSAGE', server.uri), server);
    await first.gets(200);
    second.send('', server);
    await new Promise((resolve) => second.sockets[0].on('close', resolve));
    first.send(first.request('MESSAGE', server.uri), server);
    await first.gets(200);
  });
});

describe('a message too large for a safe datagram', () => {
  const body = 'x'.repeat(1300);

  test('goes by TCP', async () => {
    const [a, b] = [await element(), await answering()];
    expect((await a.stack.send(request('MESSAGE', b.uri, {}, body)).outcome).response.via.transport).toBe('TCP');
  });

  test('goes by UDP after all if TCP is refused, also when it is an ACK', async () => {
    const [a, b] = [await element(), await peer('udp')];
    a.stack.send(request('MESSAGE', b.uri, {}, body));
    expect((await b.gets('MESSAGE')).list('Via')).toEqual([expect.stringMatching(/^SIP\/2.0\/UDP/)]);
    a.stack.sendAck(request('ACK', b.uri, {}, body));
    expect((await b.gets('ACK')).list('Via')).toEqual([expect.stringMatching(/^SIP\/2.0\/UDP/)]);
  });
});

describe('a handler that throws', () => {
  const fail = (error) => () => {
    throw error;
  };

  test.each([
    [fail(new SipSyntaxError('bad Event', 489)), 489, 0],
    [fail(new Error('secret')), 500, 1],
    [async () => fail(new Error('secret'))(), 500, 1],
  ])('has its request answered (case %#)', async (handle, status, reported) => {
    const [server, ua] = [await element({ handler: { request: handle } }), await peer()];
    ua.send(ua.request('MESSAGE', server.uri), server);
    expect(`${await ua.gets(status)}`).not.toContain('secret');
    expect(server.errors.items).toHaveLength(reported);
  });

  test('on a keep-alive or an ACK is reported, and ends nothing', async () => {
    const handler = { keepAlive: fail(new Error('STUN')), ack: fail(new Error('ACK')) };
    const [server, ua] = [await element({ handler }), await peer()];
    for (const datagram of ['', '\r\n', '\0\x01', ua.request('ACK', server.uri)]) ua.send(datagram, server);
    expect([(await server.errors.next()).message, (await server.errors.next()).message]).toEqual(['STUN', 'ACK']);
  });
});

test('a port that is taken on UDP is an error, and leaves TCP free', async () => {
  const [{ stack }, taken] = [await element(), await peer('udp', spareAddress())];
  for (const _ of [1, 2])
    await expect(stack.listen(taken)).rejects.toMatchObject({ code: 'EADDRINUSE', syscall: 'bind' });
});
