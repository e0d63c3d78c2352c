import { isIP } from 'node:net';

export interface FlowEnd {
  /** An address, with or without a prefix length. Absent: any. */
  readonly address?: string;
  readonly port?: number;
}

/** One direction of an IP flow. */
export interface IpFlow {
  readonly direction: 'UPLINK' | 'DOWNLINK';
  /** The IP protocol number. Absent: any. */
  readonly protocol?: number;
  readonly ue: FlowEnd;
  readonly remote: FlowEnd;
}

export const IP_PROTOCOLS = { tcp: 6, udp: 17 } as const;

const RULE = /^permit (in|out) (ip|\d{1,3}) from (\S+)(?: (\d{1,5}))? to (\S+)(?: (\d{1,5}))?$/;

function parseEnd(address: string, port: string | undefined): FlowEnd | undefined {
  const [, host = '', bits = '0'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(address) ?? [];
  const family = isIP(host);
  if (address !== 'any' && (family === 0 || Number(bits) > (family === 4 ? 32 : 128))) return undefined;
  if (Number(port) > 65535) return undefined;
  return { address: address === 'any' ? undefined : address, port: port === undefined ? undefined : Number(port) };
}

/**
 * Reads an IPFilterRule under the restrictions of TS 29.214 5.3.8, or gives `undefined`. On Gx the text always runs
 * from the remote end to the UE, and the direction is in Flow-Direction.
 */
export function parseFlowDescription(text: string): IpFlow | undefined {
  const [, way, protocol, source = '', sourcePort, target = '', targetPort] =
    RULE.exec(text.trim().replace(/\s+/g, ' ')) ?? [];
  const from = parseEnd(source, sourcePort);
  const to = parseEnd(target, targetPort);
  if (!from || !to || Number(protocol) > 255) return undefined;
  const number = protocol === 'ip' ? undefined : Number(protocol);
  return way === 'in'
    ? { direction: 'UPLINK', protocol: number, ue: from, remote: to }
    : { direction: 'DOWNLINK', protocol: number, ue: to, remote: from };
}

const formatEnd = ({ address = 'any', port }: FlowEnd): string => (port === undefined ? address : `${address} ${port}`);

/** The form that Rx uses (TS 29.214 5.3.8). */
export function formatFlowDescription({ direction, protocol, ue, remote }: IpFlow): string {
  const [way, from, to] = direction === 'UPLINK' ? ['in', ue, remote] : ['out', remote, ue];
  return `permit ${way} ${protocol ?? 'ip'} from ${formatEnd(from)} to ${formatEnd(to)}`;
}
