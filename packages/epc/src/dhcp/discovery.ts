import { isIPv4 } from 'node:net';
import { decodeWith, MalformedError, type ValueOf } from '../codec/codec.ts';
import { ipv4 } from '../codec/values.ts';
import { type Datagram, decodeDatagram, encodeDatagram } from '../datagram.ts';
import { dhcpv4, SIP_SERVERS_OPTION, type SipServers } from './v4.ts';
import { dhcpv6, SIP_ADDRESSES_OPTION, SIP_NAMES_OPTION } from './v6.ts';

export type Dhcp = { readonly datagram: Datagram } & (
  | ({ readonly version: 4 } & ValueOf<typeof dhcpv4>)
  | ({ readonly version: 6 } & ValueOf<typeof dhcpv6>)
);

const V4 = { client: 68, server: 67 };
const V6 = { client: 546, server: 547 };
const LONGEST_DUID = 130;

/** A bearer has no hardware address, so one is made from the IPv4 address, with the "local" bit set. */
const hardwareAddressOf = (address: string) => Buffer.concat([Buffer.of(2, 0), ipv4.write(address)]);
const duidOf = (address: string) => Buffer.concat([Buffer.from('00030001', 'hex'), hardwareAddressOf(address)]);
const linkLocalOf = (address: string) => `fe80::${address}`;

/** Decodes the IP packet of a DHCP message. */
export function decodeDhcp(packet: Buffer): Dhcp {
  const datagram = decodeDatagram(packet);
  const { destinationPort: port, payload } = datagram;
  const version4 = isIPv4(datagram.source);
  if (version4 && Object.values(V4).includes(port)) return { datagram, version: 4, ...decodeWith(dhcpv4, payload) };
  if (!version4 && Object.values(V6).includes(port)) return { datagram, version: 6, ...decodeWith(dhcpv6, payload) };
  throw new MalformedError('unknownMessage', `UDP port ${port} is not that of DHCP`);
}

/** The IP packet with which the UE at `client` asks for its SIP servers. `transaction` has 24 bits. */
export function askForSipServers(version: 4 | 6, client: string, transaction: number): Buffer {
  const ports = version === 4 ? V4 : V6;
  const payload =
    version === 4
      ? dhcpv4.write({
          op: 'request',
          type: 'inform',
          transaction,
          client,
          hardwareAddress: Buffer.concat([hardwareAddressOf(client)], 16),
          wanted: [SIP_SERVERS_OPTION],
        })
      : dhcpv6.write({
          type: 'informationRequest',
          transaction,
          clientId: duidOf(client),
          wanted: [SIP_NAMES_OPTION, SIP_ADDRESSES_OPTION],
          elapsed: 0,
        });
  const ends =
    version === 4
      ? { source: client, destination: '255.255.255.255' }
      : { source: linkLocalOf(client), destination: 'ff02::1:2' };
  return encodeDatagram({ ...ends, sourcePort: ports.client, destinationPort: ports.server, payload });
}

/** The IP packet that answers a request for information. Nothing for any other message. */
export function answerWithSipServers(request: Dhcp, server: string, servers: SipServers): Buffer | undefined {
  const { source, sourcePort, destinationPort } = request.datagram;
  const ports = { sourcePort: destinationPort, destinationPort: sourcePort };
  const any = (servers.names ?? servers.addresses ?? []).length > 0;
  const wants = (option: number) => any && request.wanted?.includes(option);
  if (request.version === 4) {
    if (request.type !== 'inform') return undefined;
    const sipServers = wants(SIP_SERVERS_OPTION) ? servers : undefined;
    const payload = dhcpv4.write({ ...request, op: 'reply', type: 'ack', server, wanted: undefined, sipServers });
    return encodeDatagram({ source: server, destination: request.client, ...ports, payload });
  }
  if (request.type !== 'informationRequest' || (request.clientId?.length ?? 0) > LONGEST_DUID) return undefined;
  const payload = dhcpv6.write({
    type: 'reply',
    transaction: request.transaction,
    clientId: request.clientId,
    serverId: duidOf(server),
    names: wants(SIP_NAMES_OPTION) ? servers.names : undefined,
    addresses: wants(SIP_ADDRESSES_OPTION) ? servers.addresses : undefined,
  });
  return encodeDatagram({ source: linkLocalOf(server), destination: source, ...ports, payload });
}

/** The servers that a message names, in the order to try them: names first (RFC 3319 clause 4). */
export function sipServersIn(message: Dhcp): string[] {
  const { names = [], addresses = [] } = message.version === 4 ? (message.sipServers ?? {}) : message;
  return [...names, ...addresses];
}
