import type { LabConfig } from '@reims/runtime';

/** The name of the node at an address or a host name, or else that itself. */
export const nodeAt = ({ nodes }: LabConfig, host: string): string =>
  nodes.find(({ address, fqdn }) => host === address || host.toLowerCase() === fqdn)?.name ?? host;

/** The nodes that a Path or a Service-Route names. A foreign node may have written it, so it is read leniently. */
export function nodesAlong(config: LabConfig, route: string): string[] {
  const hosts = route.matchAll(/<sips?:(?:[^@>]*@)?(?:\[([^\]]+)\]|([^:;>]+))/gi);
  return [...hosts].map(([, ipv6, other]) => nodeAt(config, ipv6 ?? other ?? ''));
}
