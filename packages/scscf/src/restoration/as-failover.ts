import { isIP } from 'node:net';
import type { FilterCriterion, PublicIdentity } from '@reims/ims';
import { type AsTry, reselectionsOf } from '@reims/runtime';
import { type Hop, parseSipUri, type SipRequest, withUriParam } from '@reims/sip';
import type { Scscf } from '../scscf.ts';

/** One server to try: a URI of the criterion and, if DNS has several places for that, one of them. */
export interface Server {
  readonly uri: string;
  readonly hops?: readonly Hop[];
}

/**
 * Tries the servers of a criterion until one takes the request: each of its URIs in their order (TR 23.820 6.5), and
 * under each the servers that DNS names (6.8). If the last try has failed, default handling is due.
 */
export async function throughServers(
  scscf: Scscf,
  { server: first, backupServers = [] }: FilterCriterion,
  user: PublicIdentity,
  request: SipRequest,
  attempt: (server: Server) => Promise<AsTry>,
): Promise<AsTry> {
  const { node } = scscf;
  const backups = [...backupServers];
  let [server, ...others] = await serversAt(scscf, first, request);
  for (let left = reselectionsOf(node.config); ; left--) {
    const tried = await attempt(server);
    if (!tried.failed || left === 0) return tried;
    const failed = nameOf(server);
    const sibling = others.shift();
    if (sibling) server = sibling;
    else {
      const backup = backups.shift();
      if (backup === undefined) return tried;
      [server, ...others] = await serversAt(scscf, backup, request);
    }
    const text = `${failed} has failed, so ${nameOf(server)} is tried, the next in ${sibling ? 'DNS' : 'the criterion'}.`;
    node.decide({ clause: sibling ? 'TR 23.820 6.8' : 'TR 23.820 6.5', text, user });
  }
}

async function serversAt({ sip }: Scscf, uri: string, request: SipRequest): Promise<[Server, ...Server[]]> {
  const { host } = parseSipUri(uri);
  if (sip.peerAt(host) || isIP(host)) return [{ uri }];
  const routed = request.clone().prepend('Route', `<${withUriParam(uri, 'lr', '')}>`);
  const hops = await new Promise<Hop[]>((found) => sip.stack.locate(routed, found));
  const [first = { uri, hops: [] }, ...others] = hops.map((hop): Server => ({ uri, hops: [hop] }));
  return [first, ...others];
}

const nameOf = ({ uri, hops }: Server): string => (hops?.[0] ? `${uri} at ${hops[0].address}` : uri);
