import { sameName } from '../peer/local.ts';
import type { Peer } from '../peer/peer.ts';

export interface Destination {
  readonly applicationId: number;
  readonly realm: string;
  readonly host?: string;
}

/** RFC 6733 6.1.5 and 6.1.6: the named host, or else the first peer of the realm; failing that, the first relay. */
export function nextHop(
  peers: readonly Peer[],
  { applicationId, realm, host }: Destination,
  except?: readonly Peer[],
): Peer | undefined {
  let relay: Peer | undefined;
  for (const peer of peers) {
    const { capabilities, options } = peer;
    if (!peer.usable || !capabilities?.applications.has(applicationId) || except?.includes(peer)) continue;
    if (host === undefined ? !options.relay && sameName(capabilities.realm, realm) : sameName(options.host, host))
      return peer;
    if (options.relay) relay ??= peer;
  }
  return relay;
}
