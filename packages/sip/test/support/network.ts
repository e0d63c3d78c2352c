import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, isIPv6 } from 'node:net';
import { formatHostPort, parseMessage, SipStack } from '@reims/sip';
import { afterEach, beforeEach, expect, onTestFinished, vi } from 'vitest';
import { Framer } from '../../src/transport/framer.ts';
import { kind, request, via } from './messages.ts';

/** Below the range that labs take. */
export const spareAddress = () => `127.${randomInt(1, 64)}.${randomInt(256)}.${randomInt(1, 255)}`;

export class Inbox {
  items = [];
  waiting = [];

  put(item) {
    if (this.waiting.length > 0) this.waiting.shift()(item);
    else this.items.push(item);
  }

  async next() {
    return this.items.length > 0 ? this.items.shift() : new Promise((resolve) => this.waiting.push(resolve));
  }
}

const stacks = [];

/** Sockets are real and SIP's timers move only when a test moves them. No transaction may outlive those timers. */
export function useStoppedClock() {
  beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
  afterEach(async () => {
    await vi.advanceTimersByTimeAsync(600_000);
    const left = stacks.map((stack) => stack.transactionCount);
    await Promise.all(stacks.splice(0).map((stack) => stack.close()));
    vi.useRealTimers();
    expect(left).toEqual(left.map(() => 0));
  });
}

/** A listening stack. Without a handler, its server transactions go to `requests`. */
export async function element({ address = spareAddress(), ...options } = {}) {
  const [requests, acks, drops, errors] = [new Inbox(), new Inbox(), new Inbox(), new Inbox()];
  const wire = [];
  const stack = new SipStack({
    name: 'test',
    handler: { request: (transaction) => requests.put(transaction), ack: (ack) => acks.put(ack) },
    onDrop: (cause) => drops.put(cause),
    onError: (error) => errors.put(error),
    tap: { active: true, message: (message) => wire.push(message) },
    ...options,
  });
  stacks.push(stack);
  const { port, sentBy } = await stack.listen({ address, port: 0 });
  const sentTo = (peer) =>
    wire
      .filter(({ direction, to }) => direction === 'sent' && to.address === peer.address)
      .map(({ bytes }) => kind(parseMessage(bytes.toString('latin1'))));
  return { stack, address, port, sentBy, uri: `sip:${sentBy}`, requests, acks, drops, errors, wire, sentTo };
}

/** A bare socket with no transactions, on one transport only. A test writes each message that it sends. */
export async function peer(transport = 'udp', address = spareAddress()) {
  const inbox = new Inbox();
  const sockets = [];
  const take = (octets, answer) => inbox.put(Object.assign(parseMessage(octets), { answer }));
  const adopt = (socket) => {
    const message = (octets) => take(octets, (reply) => socket.write(`${reply}`, 'latin1'));
    const framer = new Framer(1e6, { message, ping() {}, pong: () => inbox.put('pong') });
    sockets.push(socket);
    return socket.on('data', (chunk) => framer.push(chunk.toString('latin1'))).on('error', () => {});
  };
  const server = transport === 'udp' ? createSocket(isIPv6(address) ? 'udp6' : 'udp4') : createServer(adopt);
  const sendDatagram = (message, to) => server.send(Buffer.from(`${message}`, 'latin1'), to.port, to.address);
  server.on('message', (bytes, from) => take(bytes.toString('latin1'), (reply) => sendDatagram(reply, from)));
  await once(transport === 'udp' ? server.bind(0, address) : server.listen(0, address), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const { port } = server.address();
  const sentBy = formatHostPort(address, port);
  const self = {
    address,
    port,
    sentBy,
    sockets,
    uri: `sip:ua@${sentBy}${transport === 'tcp' ? ';transport=tcp' : ''}`,
    next: () => inbox.next(),
    request: (method, uri, headers = {}, body = '') =>
      request(method, uri, { Via: via(sentBy, transport.toUpperCase()), ...headers }, body),
    send(message, to) {
      if (transport === 'udp') sendDatagram(message, to);
      else {
        const socket = sockets[0] ?? adopt(connect({ host: to.address, port: to.port, localAddress: address }));
        socket.write(`${message}`, 'latin1');
      }
      return message;
    },
    /** The next message but a 100, which must have this status or method. */
    async gets(expected) {
      let message = await inbox.next();
      while (message.status === 100 && expected !== 100) message = await inbox.next();
      expect(kind(message)).toBe(expected);
      return Object.assign(message, { reply: (status, options) => message.answer(message.response(status, options)) });
    },
  };
  return self;
}
