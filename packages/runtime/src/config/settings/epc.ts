import { z } from 'zod';
import { count, hostName, ipAddress, milliseconds, port } from './fields.ts';

export const plmn = z.string().regex(/^\d{3}-\d{2,3}$/, 'expected MCC-MNC, such as 001-01');

export const apn = hostName.max(62);

export const epcSettings = z.strictObject({
  gtpPort: port(2123, 'Port of GTPv2-C and GTPv1-C'),
  gtpUserPort: port(2152, 'Port of GTP-U, which carries DHCP and media'),
  pmipPort: port(5436, 'Port of PMIPv6 and of S2c bindings'),
  nasPort: port(4729, 'Port on which an MME takes NAS from UEs'),
  pfcpPort: port(8805, 'Port of PFCP'),
  sgiPort: port(4754, "Port of GRE in UDP, which carries media between an AGW and the PGW's user plane"),
  t3Ms: milliseconds(1000, 'T3-RESPONSE: time before a GTP, PFCP or PMIPv6 request is sent again'),
  n3: count(8, 'N3-REQUESTS: how many times a GTP, PFCP or PMIPv6 request is sent in all'),
  echoMs: milliseconds(5000, 'Time between echoes or heartbeats to a peer with which there are sessions'),
  imsApn: apn.default('ims').describe('The APN of the IMS PDN connection'),
  restorationGuardMs: milliseconds(3000, 'Time after a new P-CSCF list during which other triggers for that UE lapse'),
  trustedPeers: z
    .array(ipAddress)
    .default([])
    .describe('Addresses, besides the nodes, from which GTP and PMIPv6 are taken, such as your own SGW'),
});
