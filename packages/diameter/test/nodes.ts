import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { reserveSubnet } from '@reims/lab';
import { expect, onTestFinished } from 'vitest';
import { CER, DiameterNode, encodeAnswer, encodeRequest, inspectMessage } from '../src/index.ts';
import { Framer } from '../src/transport/framer.ts';
import { CREDIT_CONTROL, CX } from './example-application.ts';

export const REALM = 'lab.example';
export const APPLICATIONS = [CX, CREDIT_CONTROL];

/** Held until this process ends. */
const { cidr } = await reserveSubnet();
let places = 0;

/** A named place on loopback that no other test has meanwhile. */
export function place(name) {
  return { host: `${name}.${REALM}`, address: cidr.replace('0/24', String(1 + (places++ % 254))) };
}

/** A node that records its messages, and that must have no request left over when the test ends. */
export async function startNode(self, peers, options = {}) {
  const wire = [];
  const trace = (message) => wire.push({ ...message, ...inspectMessage(message.bytes, APPLICATIONS) });
  const node = new DiameterNode({ ...self, realm: REALM, applications: [CX], peers, trace, ...options });
  onTestFinished(async () => {
    const { pending } = node;
    await node.stop();
    expect(pending).toBe(0);
  });
  await node.start();
  return Object.assign(node, { wire });
}

export const calling = (peer, more = {}) => ({ ...peer, connect: true, ...more });

export const next = async (node, event) => (await once(node, event))[0];

export async function allUp(node) {
  while (!node.peers().every((peer) => peer.up)) await next(node, 'up');
}

/** The far end of one connection, played message by message. */
export class Scripted {
  inbox = [];
  ids = 0;
  wake = () => {};

  constructor(self, socket) {
    this.origin = { originHost: self.host, originRealm: self.realm ?? REALM };
    this.capabilities = {
      hostIpAddress: [self.address],
      vendorId: 0,
      productName: 'script',
      authApplicationId: [CX.id],
    };
    this.socket = socket;
    const framer = new Framer(1 << 24, (bytes) => this.inbox.push({ bytes, ...inspectMessage(bytes, APPLICATIONS) }));
    socket.on('data', (chunk) => {
      framer.push(chunk);
      this.wake();
    });
    socket.on('error', () => {});
    this.closed = new Promise((resolve) => socket.on('close', resolve)).then(() => this.wake());
    onTestFinished(() => socket.destroy());
  }

  async receive(name) {
    while (this.inbox.length === 0) {
      if (this.socket.closed) throw new Error(`closed while waiting for ${name}`);
      await new Promise((resolve) => {
        this.wake = resolve;
      });
    }
    const message = this.inbox.shift();
    if (name) expect(message.name).toBe(name);
    return message;
  }

  encode(command, request) {
    const id = ++this.ids;
    return encodeRequest(command, request, {
      ...this.origin,
      hopByHop: id,
      endToEnd: id,
      sessionId: `s;${id}`,
      destinationRealm: REALM,
    });
  }

  exchange(bytes) {
    this.socket.write(bytes);
    return this.receive();
  }

  ask(command, request = {}) {
    return this.exchange(this.encode(command, request));
  }

  sendCer(more = {}) {
    this.socket.write(this.encode(CER, { ...this.capabilities, ...more }));
  }

  reply({ command, header, body }, answer = {}) {
    const own = command === CER ? this.capabilities : {};
    this.socket.write(encodeAnswer(command, { result: 'SUCCESS', ...own, ...answer }, this.origin, header, body));
  }
}

export async function dial(self, to) {
  const socket = connect({ host: to.address, port: 3868, localAddress: self.address, noDelay: true });
  await once(socket, 'connect');
  return new Scripted(self, socket);
}

export async function dialAndOpen(self, to, more = {}) {
  const peer = await dial(self, to);
  peer.sendCer(more);
  expect((await peer.receive('CEA')).body.result).toBe('SUCCESS');
  return peer;
}

export async function listenAs(self) {
  const calls = [];
  const server = createServer({ noDelay: true }, (socket) => calls.push(socket));
  await once(server.listen(3868, self.address), 'listening');
  onTestFinished(() => server.close());
  const accept = async () => {
    while (calls.length === 0) await once(server, 'connection');
    return new Scripted(self, calls.shift());
  };
  const open = async (more = {}) => {
    const peer = await accept();
    peer.reply(await peer.receive('CER'), more);
    return peer;
  };
  return { accept, open };
}
