import { isIP } from 'node:net';
import { parse } from 'sdp-transform';
import { type FlowEnd, formatFlowDescription, IP_PROTOCOLS } from '../policy/flow-description.ts';
import type { FlowStatus, MediaComponent } from './commands.ts';

/** TS 29.214 4.4.5a: the flows between a UE and its P-CSCF. */
export function signallingComponent(ue: FlowEnd, pcscf: FlowEnd, transport: keyof typeof IP_PROTOCOLS): MediaComponent {
  const descriptions = (['UPLINK', 'DOWNLINK'] as const).map((direction) =>
    formatFlowDescription({ direction, protocol: IP_PROTOCOLS[transport], ue, remote: pcscf }),
  );
  return {
    number: 0,
    flows: [{ number: 1, descriptions, status: 'ENABLED', usage: 'AF_SIGNALLING', signallingProtocol: 'SIP' }],
  };
}

const MEDIA_TYPES = ['AUDIO', 'VIDEO', 'DATA', 'APPLICATION', 'CONTROL', 'TEXT', 'MESSAGE'] as const;

const portOf = (value: unknown): number | undefined =>
  typeof value === 'number' && Number.isInteger(value) && value > 0 && value <= 65535 ? value : undefined;

/** What one side says of each of its media lines. */
function streamsOf(sdp: string) {
  const session = parse(sdp);
  return session.media.map((media) => {
    const host = String((media.connection ?? session.connection)?.ip);
    const direction = media.direction ?? session.direction ?? 'sendrecv';
    const bits = (type: string, unit: number) => {
      const limit = Number(media.bandwidth?.find((line) => line.type === type)?.limit);
      return limit >= 0 ? Math.min(Math.round(limit * unit), 0xffff_ffff) : undefined;
    };
    return {
      type: MEDIA_TYPES.find((type) => type === String(media.type).toUpperCase()) ?? ('OTHER' as const),
      profile: String(media.protocol),
      address: isIP(host) && host !== '0.0.0.0' ? host : undefined,
      port: portOf(media.port),
      rtcpPort: portOf(media.rtcp?.port ?? media.port + 1),
      rtcpMux: media.rtcpMux !== undefined,
      sends: direction.includes('send'),
      receives: direction.includes('recv'),
      bandwidth: bits('AS', 1000),
      rtcpSenders: bits('RS', 1),
      rtcpReceivers: bits('RR', 1),
    };
  });
}

function statusOf(uplink: boolean, downlink: boolean): FlowStatus {
  if (uplink) return downlink ? 'ENABLED' : 'ENABLED-UPLINK';
  return downlink ? 'ENABLED-DOWNLINK' : 'DISABLED';
}

/**
 * TS 29.213 6.2: the service information of a completed offer and answer, whichever side made the offer.
 * A media line that was refused, or that cannot be read, is REMOVED.
 */
export function mediaComponents(sdp: { readonly ue: string; readonly remote: string }): MediaComponent[] {
  const remotes = streamsOf(sdp.remote);
  return streamsOf(sdp.ue).map((ue, index): MediaComponent => {
    const number = index + 1;
    const remote = remotes[index];
    if (!ue.port || !remote?.port) return { number, flows: [], status: 'REMOVED' };

    const protocol = IP_PROTOCOLS[ue.profile.startsWith('TCP') ? 'tcp' : 'udp'];
    // SDP tells where each side receives, and not which port it sends from.
    const [near, far] = [{ address: ue.address }, { address: remote.address }];
    const descriptions = (port: 'port' | 'rtcpPort') => [
      formatFlowDescription({ direction: 'UPLINK', protocol, ue: near, remote: { ...far, port: remote[port] } }),
      formatFlowDescription({ direction: 'DOWNLINK', protocol, ue: { ...near, port: ue[port] }, remote: far }),
    ];
    const flows: MediaComponent['flows'] = [{ number: 1, descriptions: descriptions('port') }];
    if (ue.profile.includes('RTP')) {
      const status = ue.rtcpMux && remote.rtcpMux ? 'REMOVED' : 'ENABLED';
      flows.push({ number: 2, descriptions: descriptions('rtcpPort'), usage: 'RTCP', status });
    }
    return {
      number,
      flows,
      type: ue.type,
      maxUplink: remote.bandwidth,
      maxDownlink: ue.bandwidth,
      status: statusOf(ue.sends && remote.receives, ue.receives && remote.sends),
      rtcpSenders: ue.rtcpSenders ?? remote.rtcpSenders,
      rtcpReceivers: ue.rtcpReceivers ?? remote.rtcpReceivers,
    };
  });
}
