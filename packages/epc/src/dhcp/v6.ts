import { join, listOf, named, octets, struct, u8, u16, u24 } from '../codec/codec.ts';
import { elements, field, tagLengthValue } from '../codec/elements.ts';
import { domainNames, ipv6 } from '../codec/values.ts';

export const SIP_NAMES_OPTION = 21;
export const SIP_ADDRESSES_OPTION = 22;

/** Stateless DHCPv6 (RFC 8415 6.1), with the options of RFC 3319. */
export const dhcpv6 = join(
  struct({ type: named(u8, { reply: 7, informationRequest: 11 }), transaction: u24 }),
  elements(tagLengthValue(u16, u16), {
    clientId: field(1, octets()),
    serverId: field(2, octets()),
    wanted: field(6, listOf(u16)),
    elapsed: field(8, u16),
    names: field(SIP_NAMES_OPTION, domainNames),
    addresses: field(SIP_ADDRESSES_OPTION, listOf(ipv6)),
  }),
);
