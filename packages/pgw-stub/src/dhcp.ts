import { answerWithSipServers, decodeDhcp, type Tunnelled, type UdpAddress } from '@reims/epc';
import { addressesOf } from './pcscfs.ts';
import type { Pgw } from './pgw.ts';

/** TS 23.380 5.2.2 step 3. Says whether the packet was a question that we answer. */
export function answerDhcp(pgw: Pgw, { teid, packet }: Tunnelled, from: UdpAddress): boolean {
  const { config, self } = pgw.node;
  const session = pgw.sessions.withTeid(teid, from.address);
  if (!session) return false;
  const pcscfs = pgw.pcscfs.forDiscovery();
  const servers = config.pgw.dhcpNames ? { names: pcscfs.map(({ fqdn }) => fqdn) } : { addresses: addressesOf(pcscfs) };
  const reply = answerWithSipServers(decodeDhcp(packet), self.address, servers);
  if (reply) pgw.epc.tunnel({ teid: session.peer.userTeid, packet: reply }, from.address);
  return reply !== undefined;
}
