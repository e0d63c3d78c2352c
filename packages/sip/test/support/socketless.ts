import { parseMessage, SipStack } from '@reims/sip';
import type { Receiver } from '../../src/receiver.ts';

/** A flow that only records what it is given, and when. */
export function recordingFlow(transport = 'udp', address = '192.0.2.1', port = 5060) {
  const start = Date.now();
  const flow = {
    transport,
    address,
    port,
    closed: false,
    listener: { sentBy: '192.0.2.9:5060', flowTo: () => flow },
    octets: [],
    times: [],
    users: new Set(),
    get sent() {
      return flow.octets.map(parseMessage);
    },
    send(octets, user) {
      flow.octets.push(octets);
      flow.times.push(Date.now() - start);
      if (user) flow.users.add(user);
    },
    release: (user) => flow.users.delete(user),
  };
  return flow;
}

/** A stack with no listener, so that nothing it is fed can make it send to any address. */
export function socketlessStack(options) {
  const stack = new SipStack({ name: 'test', ...options });
  const receiver: Receiver = Reflect.get(stack, 'receiver');
  return { stack, receive: (octets, flow) => receiver.receive(octets, flow) };
}
