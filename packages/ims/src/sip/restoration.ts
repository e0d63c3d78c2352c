import { formatUri, parseNameAddr, parseSipUri, type SipMessage, type SipResponse, type SipUri } from '@reims/sip';

/** TS 24.229 7.2.11. It stays inside the trust domain. */
export const RESTORATION_INFO = 'Restoration-Info';

/** The values of Restoration-Info besides the IMSI. Only the first is standard. */
export const RESTORATION = {
  /** In a 408 or 504: the P-CSCF did not answer the node next to it. */
  noResponse: 'noresponse',
  /** In the alternative P-CSCF's 404: the PCRF has found the UE, and has it told. */
  triggered: 'triggered',
  /** In an INVITE: the UE has other flows, so a border is to report a failure and not to act on it. */
  reportOnly: 'report-only',
  /** In a P-CSCF's 503: the "P-CSCF Restoration indication" of TR 29.866 6.6.1.2 step 11. */
  pgwFailure: 'pgw-failure',
} as const;

/** Our parameters of a P-CSCF's URI in Path. They let another P-CSCF act for it when it has failed. */
export const PATH_PARAMS = {
  /** The address that the UE registered from. Its Contact may say anything. */
  ueAddress: 'ue',
  /** The UA named no access network, so a PDN connection at another address is not its own. */
  byAddress: 'by-address',
  /** The host of the second P-CSCF (TR 23.820 6.3), and where it finds the UE. */
  second: 'second',
  uePort: 'ue-port',
  ueTcp: 'ue-tcp',
  /** Added in Route: the P-CSCF addressed stands in for the one that made the URI. */
  standIn: 'stand-in',
} as const;

export const imsiInfo = (imsi: string): string => `IMSI="${imsi}"`;

export const imsiInInfo = (message: SipMessage): string | undefined =>
  /(?:^|[;,]\s*)IMSI\s*=\s*"?(\d{6,15})"?\s*(?:[;,]|$)/i.exec(message.getAll(RESTORATION_INFO).join())?.[1];

export const saysOfRestoration = (message: SipMessage, value: keyof typeof RESTORATION): boolean =>
  message.lists(RESTORATION_INFO, RESTORATION[value]);

/** A P-CSCF that holds no registration says 404 (TS 24.229 5.2.6.4.1). It passes on no 404 of a UE. */
export const lacksRegistration = (response: SipResponse): boolean => response.status === 404;

/** TS 23.380 5.4.2.2.3. */
export const reportsNoResponse = (response: SipResponse): boolean =>
  (response.status === 408 || response.status === 504) && saysOfRestoration(response, 'noResponse');

/** The P-CSCF's entry in a Path, which is the last. */
export const pcscfOnPath = (path: readonly string[]): SipUri => parseSipUri(parseNameAddr(path.at(-1) ?? '').uri);

/** The route of a Path, with another P-CSCF (a host and any port) standing in for the one at its end. */
export function routeToStandIn(path: readonly string[], standIn: string): string[] {
  const failed = pcscfOnPath(path);
  const { host, port } = parseSipUri(`sip:${standIn}`);
  const params = new Map(failed.params).set(PATH_PARAMS.standIn, '');
  return [...path.slice(0, -1), `<${formatUri({ ...failed, host, port, params })}>`];
}
