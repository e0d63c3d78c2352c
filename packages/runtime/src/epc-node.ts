import { randomInt } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import { join } from 'node:path';
import { EpcEndpoint, type EpcProtocol, type Observer, Port } from '@reims/epc';
import type { LabNode, Role } from './config/nodes.ts';
import { nodesOf } from './config/resolve.ts';
import { messageOf, UserError } from './errors.ts';
import type { NodeContext } from './node.ts';

const RESTART_COUNTERS = 256;

/** Traces and counts for all of a node's packet-core ports. Call it once. */
export function epcObserver(node: NodeContext): Observer {
  const { self, log } = node;
  if (!isIPv4(self.address)) throw new UserError(`nodes.${self.name}.address: expected IPv4, got ${self.address}`);
  const drops = node.counter('epc_dropped_total', 'Packet-core packets refused or dropped', ['protocol', 'reason']);
  return {
    trace: (message) => node.tracer.message(message),
    dropped(protocol, reason, detail) {
      drops.inc({ protocol, reason });
      log.debug({ protocol, reason }, `dropped a packet: ${detail}`);
    },
    failed: (error) => log.error({ err: error }, 'a packet-core procedure failed'),
  };
}

/** Opens a port on the node's own address, until the node stops. */
export async function openPort(
  node: NodeContext,
  observer: Observer,
  protocol: EpcProtocol,
  port: number,
): Promise<Port> {
  const opened = await Port.open(protocol, { address: node.self.address, port }, observer);
  node.onStop(() => opened.close());
  return opened;
}

/** Gives a daemon GTP and PMIPv6, listening. Add handlers before awaiting anything else. */
export async function startEpc(node: NodeContext, peerRoles: Role[]): Promise<EpcEndpoint> {
  const { config, self } = node;
  const trusted = new Set([...nodesOf(config, ...peerRoles).map((peer) => peer.address), ...config.epc.trustedPeers]);
  const epc = await EpcEndpoint.open({
    ...config.epc,
    address: self.address,
    observer: epcObserver(node),
    trusts: (address) => trusted.has(address),
    nextRestartCounter: restartCounter(node),
  });
  node.onStop(() => epc.close());
  node.gauge('epc_open_requests', 'GTP and PMIPv6 requests under way', () => epc.openRequests);
  node.gauge('epc_paths', 'GTP and PMIPv6 peers being watched', () => epc.paths.size);
  return epc;
}

/** The nodes that a setting names, in its order, or all of the role if it names none. */
export function chosenNodes(node: NodeContext, role: Role, setting: string, names: readonly string[]): LabNode[] {
  const all = nodesOf(node.config, role);
  if (names.length === 0) return all;
  return names.map((name) => {
    const chosen = all.find((each) => each.name === name);
    if (!chosen) throw new UserError(`${setting}: expected the name of a node with role ${role}, got "${name}"`);
    return chosen;
  });
}

/** TS 23.007 clause 18: the one thing that such a node keeps across a restart. */
function restartCounter({ stateDir, self, log }: NodeContext): () => number {
  const file = join(stateDir, `${self.name}.restart-counter`);
  let counter = storedOctet(file) ?? randomInt(RESTART_COUNTERS);
  return () => {
    counter = (counter + 1) % RESTART_COUNTERS;
    try {
      writeFileSync(file, Buffer.of(counter));
    } catch (error) {
      log.warn(`cannot keep the restart counter, so peers may miss the next restart: ${messageOf(error)}`);
    }
    return counter;
  };
}

function storedOctet(file: string): number | undefined {
  try {
    return readFileSync(file)[0];
  } catch {
    return undefined;
  }
}
