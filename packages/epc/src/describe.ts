import { attempt, MalformedError } from './codec/codec.ts';
import { decodeDatagram } from './datagram.ts';
import { decodeDhcp, sipServersIn } from './dhcp/discovery.ts';
import { decodeGtpU } from './gtp/user-plane.ts';
import { gtpv1, gtpv1Catalog } from './gtp/v1.ts';
import { gtpVersion, gtpv2, gtpv2Catalog } from './gtp/v2.ts';
import { decodeH248, errorIn } from './h248/message.ts';
import { decodeMedia, mediaKindOf } from './media/rtp.ts';
import { decodeSgi } from './media/sgi.ts';
import { downlinkNas, isUplink, uplinkNas } from './nas/frame.ts';
import { readPco } from './pco.ts';
import { pfcp, pfcpCatalog } from './pfcp.ts';
import { pmip, pmipCatalog } from './pmip.ts';
import type { EpcProtocol } from './transport/port.ts';

export interface EpcDescription {
  /** Such as `Delete Bearer Request`. */
  readonly name: string;
  /** Each decoded value by its dotted path, such as `cause` or `bearer.pco.pcscfs`. Lists are joined by commas. */
  readonly fields: Readonly<Record<string, string>>;
  /** The decoded message, with its protocol configuration options decoded too. */
  readonly content: Readonly<Record<string, unknown>>;
  /** An echo, a heartbeat, a periodic area update or speech, which a diagram may leave out. */
  readonly keepAlive: boolean;
  readonly role: 'request' | 'answer' | 'refusal';
}

const DHCP_NAMES: Record<string, string> = {
  inform: 'DHCPINFORM',
  ack: 'DHCPACK',
  informationRequest: 'DHCPv6 Information-request',
  reply: 'DHCPv6 Reply',
};

const ROUTINE = /^(Echo|Heartbeat|PFCP Heartbeat|H.248 AuditValue|RTP)\b/;

const MEDIA_NAMES = { rtp: 'RTP', receiverReport: 'RTCP Receiver Report', rtcp: 'RTCP' };

function media(bytes: Buffer, around: object = {}): readonly [name: string, message: object] {
  const header = decodeMedia(bytes);
  return [MEDIA_NAMES[header.type], { ...header, ...around }];
}

const DECODERS: Record<EpcProtocol, (bytes: Buffer) => readonly [name: string, message: object]> = {
  gtp(bytes) {
    if (gtpVersion(bytes) === 1) {
      const message = gtpv1.decode(bytes);
      return [gtpv1Catalog.nameOf(message.type), { version: 1, ...message }];
    }
    const message = gtpv2.decode(bytes);
    return [gtpv2Catalog.nameOf(message.type), { version: 2, ...message }];
  },
  'gtp-u'(bytes) {
    const { teid, packet } = decodeGtpU(bytes);
    const { payload, ...ends } = decodeDatagram(packet);
    if (mediaKindOf(payload)) return media(payload, { teid, ...ends });
    const message = decodeDhcp(packet);
    const { type, version, transaction, wanted } = message;
    const fields = { type, version, teid, transaction, wanted, sipServers: sipServersIn(message) };
    return [DHCP_NAMES[type] ?? `DHCPv${version} message ${type}`, fields];
  },
  pmip(bytes) {
    const message = pmip.decode(bytes);
    const proxy = (message.type === 'bindingUpdate' || message.type === 'bindingAck') && message.proxy;
    return [`${proxy ? 'Proxy ' : ''}${pmipCatalog.nameOf(message.type)}`, message];
  },
  pfcp(bytes) {
    const message = pfcp().decode(bytes);
    return [`PFCP ${pfcpCatalog.nameOf(message.type)}`, message];
  },
  h248(bytes) {
    const message = decodeH248(bytes);
    if (!('actions' in message)) return [`H.248 ${message.type === 'error' ? 'Error' : message.type}`, message];
    const command = message.actions[0]?.commands[0]?.name ?? 'Transaction';
    if (message.type === 'request') return [`H.248 ${command}`, message];
    return [`H.248 ${command} Reply`, { ...message, cause: errorIn(message)?.code }];
  },
  rtp: (bytes) => media(bytes),
  sgi(bytes) {
    const { payload, ...ends } = decodeDatagram(decodeSgi(bytes));
    return media(payload, ends);
  },
  nas(bytes) {
    if (isUplink(bytes)) {
      const message = uplinkNas.decode(bytes);
      return [uplinkNas.nameOf(message), message];
    }
    const message = downlinkNas.decode(bytes);
    return [downlinkNas.nameOf(message), message];
  },
};

function opened(value: unknown, key = ''): unknown {
  if (Buffer.isBuffer(value)) return key.endsWith('pco') ? readPco(value) : value;
  if (Array.isArray(value)) return value.map((item) => opened(item));
  return typeof value === 'object' && value !== null ? openedFields(value) : value;
}

const openedFields = (message: object) =>
  Object.fromEntries(Object.entries(message).map(([key, value]) => [key, opened(value, key)]));

function flatten(value: unknown, path: string): [string, string][] {
  if (value === undefined) return [];
  if (Buffer.isBuffer(value)) return [[path, value.toString('hex')]];
  if (Array.isArray(value) && typeof value[0] !== 'object') return value.length > 0 ? [[path, value.join()]] : [];
  if (typeof value !== 'object' || value === null) return [[path, String(value)]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, path ? `${path}.${key}` : key));
}

function roleOf(
  name: string,
  { cause = 'accepted', status = 'accepted' }: EpcDescription['fields'],
): EpcDescription['role'] {
  if (/Reject$|Error$|Not Supported/.test(name)) return 'refusal';
  if (!/(Response|Accept|Complete|Acknowledge(ment)?|ACK|Reply)$/.test(name)) return 'request';
  return cause === 'accepted' && status === 'accepted' ? 'answer' : 'refusal';
}

/** Names and decodes one UDP payload, with no state. It never throws. */
export function describeEpc(protocol: EpcProtocol, bytes: Buffer): EpcDescription {
  const decoded = attempt(() => DECODERS[protocol](bytes));
  const [name, message] = decoded instanceof MalformedError ? ['Malformed', { error: decoded.message }] : decoded;
  const content = openedFields(message);
  const fields = Object.fromEntries(flatten(content, ''));
  const periodic = fields.periodic === 'true' || (fields.type === 'areaUpdateAccept' && fields.isr === 'false');
  return { name, fields, content, keepAlive: periodic || ROUTINE.test(name), role: roleOf(name, fields) };
}
