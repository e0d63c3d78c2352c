import { BlockList } from 'node:net';
import { networkInterfaces } from 'node:os';
import { connectEngine } from './engine.ts';

/** The engine's gateway would take .1, which is the console's. It is this machine's own address on the network. */
export const GATEWAY_HOST = 254;

const localAddresses = () => Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);

/** The IPv4 ranges that the engine's networks and this machine's interfaces take, each widened to a /24 at least. */
export async function rangesInUse(): Promise<BlockList> {
  const networks = await (await connectEngine()).listNetworks();
  const cidrs = [
    ...networks.flatMap(({ IPAM }) => IPAM?.Config?.map(({ Subnet }) => Subnet) ?? []),
    ...localAddresses().map(({ cidr }) => cidr),
  ];
  const ranges = new BlockList();
  for (const cidr of cidrs) {
    const [, address, prefix] = /^([\d.]+)\/(\d+)$/.exec(cidr ?? '') ?? [];
    if (address) ranges.addSubnet(address, Math.min(24, Number(prefix)));
  }
  return ranges;
}
