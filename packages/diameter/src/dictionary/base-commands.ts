import { many, optional, required } from '../codec/layout.ts';
import { defineApplication } from './application.ts';
import * as base from './base-avps.ts';
import { addCommand, ORIGIN, OUTCOME, relax } from './command.ts';

/** The messages between peers (RFC 6733 5). They name no application in their AVPs. */
export const BASE = {
  ...defineApplication({ name: 'Base', id: 0, vendorId: 0, idAvp: 'Auth-Application-Id' }),
  envelope: {},
};

/** RFC 6733 2.4: what a relay advertises in place of applications. */
export const RELAY_APPLICATION_ID = 0xffff_ffff;

const CAPABILITIES = {
  // Deviation: RFC 6733 5.3.1 asks for one at least. Kamailio sends none now and then, and we go by the socket's.
  hostIpAddress: many(base.HostIpAddress),
  vendorId: required(base.VendorId),
  productName: required(base.ProductName),
  supportedVendorId: many(base.SupportedVendorId),
  authApplicationId: many(base.AuthApplicationId),
  inbandSecurityId: many(base.InbandSecurityId),
  acctApplicationId: many(base.AcctApplicationId),
  vendorSpecificApplicationId: many(base.VendorSpecificApplicationId),
  firmwareRevision: optional(base.FirmwareRevision),
};

export const CER = addCommand(BASE, {
  name: 'Capabilities-Exchange',
  abbreviation: 'CE',
  code: 257,
  request: { ...ORIGIN, ...CAPABILITIES },
  answer: { ...OUTCOME, ...ORIGIN, ...relax(CAPABILITIES) },
});

export const DWR = addCommand(BASE, {
  name: 'Device-Watchdog',
  abbreviation: 'DW',
  code: 280,
  request: ORIGIN,
  answer: { ...OUTCOME, ...ORIGIN },
});

export const DPR = addCommand(BASE, {
  name: 'Disconnect-Peer',
  abbreviation: 'DP',
  code: 282,
  request: { ...ORIGIN, disconnectCause: required(base.DisconnectCause) },
  answer: { ...OUTCOME, ...ORIGIN },
});
