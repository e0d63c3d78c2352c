import { createSocket } from 'node:dgram';
import { isIP, isIPv6 } from 'node:net';
import type { Endpoint, Tap, Wire } from '@reims/sip';
import { configOfNode } from '../config/resolve.ts';
import { parseHepTarget } from '../config/settings/hep.ts';
import type { NodeContext } from '../node.ts';
import { isProbe } from '../probe.ts';
import { traceTime } from '../trace-time.ts';
import { hepPacket } from './packet.ts';

/** Copies that wait for the socket. Further ones are dropped. */
const MAX_WAITING_BYTES = 1 << 20;

/** The tap, which now also sends the node's SIP to `hep.target`. With no target, it is the tap itself. */
export function withHepMirror(node: NodeContext, tap: Tap): Tap {
  const target = parseHepTarget(node.config.hep.target ?? '');
  if (!target) return tap;
  const wanted = filterOf(node);
  const send = senderTo(target, node);
  return {
    active: true,
    message(wire) {
      if (tap.active) tap.message(wire);
      if (wanted(wire)) send(wire);
    },
  };
}

function filterOf({ config }: NodeContext): (wire: Wire) => boolean {
  const nodes = new Set(config.nodes.map(({ address }) => address));
  // Between two nodes with one collector, the sender makes the copy.
  const mirroring = new Set(
    config.nodes
      .filter((peer) => !peer.external && configOfNode(config, peer).hep.target === config.hep.target)
      .map(({ address }) => address),
  );
  return ({ direction, from, to, bytes }) => {
    if (direction === 'received' && mirroring.has(from.address)) return false;
    // Keep-alives by CRLF and STUN are not SIP, and what is aimed at the other IP version is never sent.
    if (!bytes.includes('SIP/2.0') || isIP(from.address) !== isIP(to.address)) return false;
    if (config.hep.probes || !nodes.has(from.address) || !nodes.has(to.address)) return true;
    return !(bytes.includes('OPTIONS') && isProbe(bytes.toString('latin1')));
  };
}

function senderTo({ address, port }: Endpoint, node: NodeContext): (wire: Wire) => void {
  const agent = { ...node.config.hep, name: node.self.name };
  const sent = node.counter('hep_sent_total', 'SIP messages mirrored as HEP');
  const dropped = node.counter('hep_dropped_total', 'SIP messages that could not be mirrored');
  const causes = new Set<string>();
  const drop = (cause: string) => {
    dropped.inc();
    if (!causes.has(cause)) node.log.warn({ target: agent.target }, `cannot mirror SIP as HEP: ${cause}`);
    causes.add(cause);
  };

  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4').on('error', ({ message }) => drop(message));
  // The node's own address may be on loopback, from where no other machine can be reached.
  socket.bind(0, address === '::1' ? address : address.startsWith('127.') ? '127.0.0.1' : undefined);
  let open = true;
  node.onStop(() => {
    open = false;
    socket.close();
  });

  let waiting = 0;
  return (wire) => {
    if (!open) return;
    if (waiting > MAX_WAITING_BYTES) return drop('the socket cannot keep up');
    const packet = hepPacket(wire, traceTime(), agent);
    if (!packet) return drop('a message is too large for a datagram');
    waiting += packet.length;
    socket.send(packet, port, address, (error) => {
      waiting -= packet.length;
      if (error) drop(error.message);
      else sent.inc();
    });
  };
}
