import { randomBytes } from 'node:crypto';
import { vi } from 'vitest';
import { afterTest, type Defer } from './clean-up.ts';
import { must } from './command.ts';

/** A network namespace with nothing but loopback. Gives its name, and the words that run a command in it. Needs root. */
export async function newNamespace(defer: Defer = afterTest) {
  const name = `reims-${randomBytes(4).toString('hex')}`;
  await must(['ip', 'netns', 'add', name]);
  defer(() => must(['ip', 'netns', 'delete', name]));
  const ip = (words: string) => must(['ip', '-n', name, ...words.split(' ')]);
  await ip('link set lo up');
  const prefix = ['nsenter', `--net=/run/netns/${name}`];
  return { name, ip, prefix, inside: (...command: string[]) => [...prefix, ...command] };
}

/** Waits until a node, asked from within a namespace, has every link up. */
export async function untilReady(prefix: string[], address: string): Promise<void> {
  const ask = `fetch('http://${address}:9090/healthz').then((r) => r.json()).then((h) => process.exit(+!h.ready))`;
  await vi.waitFor(() => must([...prefix, process.execPath, '-e', ask]), { timeout: 60_000, interval: 300 });
}

/**
 * A namespace for each node, each joined by a veth pair to a bridge in one more, which has the phones' addresses.
 * The bridge's port to a node has the node's name.
 */
export async function bridgedHosts(net: string, nodes: readonly { name: string; address: string }[], defer: Defer) {
  const ip = (namespace: string, words: string) => must(['ip', '-n', namespace, ...words.split(' ')]);
  const home = await newNamespace(defer);
  // With no MAC address of its own a bridge takes the lowest of its ports, and changes it when that port is cut off.
  await ip(home.name, 'link add name switch address 02:00:00:00:00:01 up type bridge');
  for (const host of [254, 200, 201, 202, 203, 204]) await ip(home.name, `address add ${net}.${host}/24 dev switch`);
  const hosts: Record<string, typeof home> = {};
  for (const { name, address } of nodes) {
    const host = await newNamespace(defer);
    await ip(home.name, `link add name ${name} up master switch type veth peer name eth0 netns ${host.name}`);
    await ip(host.name, `address add ${address}/24 dev eth0`);
    await ip(host.name, 'link set eth0 up');
    hosts[name] = host;
  }
  return { home, hosts };
}
