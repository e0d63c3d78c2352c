import type {
  Datagram,
  Downlink,
  Gtpv1Message,
  Gtpv2Message,
  H248Message,
  MediaHeader,
  NasHeader,
  OfType,
  Pco,
  PfcpMessage,
  PmipMessage,
  Uplink,
} from '@reims/epc';
import type { Message } from '../timeline.ts';
import { Pattern } from './pattern.ts';
import { inspectEpc } from './read-epc.ts';
import type { Fields } from './shape.ts';

/** A message with its protocol configuration options decoded. */
type Opened<Value> = Value extends Buffer
  ? Value
  : Value extends object
    ? { readonly [Key in keyof Value]: Key extends 'pco' | 'apco' ? Pco | undefined : Opened<Value[Key]> }
    : Value;

interface DhcpMessage<Type, Version> {
  readonly type: Type;
  readonly version: Version;
  /** The options asked for. */
  readonly wanted?: readonly number[];
  readonly sipServers: readonly string[];
}

type Dhcp =
  DhcpMessage<'inform', 4> | DhcpMessage<'ack', 4> | DhcpMessage<'informationRequest', 6> | DhcpMessage<'reply', 6>;

function patternsOf<M extends { readonly type: string }>(
  name: string,
  protocol: Message['protocol'],
  version?: number,
) {
  return <Type extends M['type']>(
    type: Type,
    shape?: Fields<Opened<OfType<M, Type>>>,
  ): Pattern<Opened<OfType<M, Type>>> => {
    const decode = (message: Message) => {
      const content = message.protocol === protocol ? inspectEpc(message)?.content : undefined;
      const isKind = content?.type === type && (version === undefined || content.version === version);
      return isKind ? (content as Opened<OfType<M, Type>>) : undefined;
    };
    return Pattern.of(`${name} ${type}`, decode, shape as object | undefined);
  };
}

/** Such as `gtpv2('deleteBearerRequest', { cause: 'reactivationRequested' })`. Names are those of `packages/epc`. */
export const gtpv2 = patternsOf<Gtpv2Message>('GTPv2', 'gtp', 2);
export const gtpv1 = patternsOf<Gtpv1Message>('GTPv1', 'gtp', 1);
export const pmip = patternsOf<PmipMessage>('PMIPv6', 'pmip');
/** EPS and GPRS messages that do the same have one name, and `access` tells them apart. */
export const nas = patternsOf<(Uplink | Downlink) & NasHeader>('NAS', 'nas');
export const dhcp = patternsOf<Dhcp>('DHCP', 'gtp-u');
export const pfcp = patternsOf<PfcpMessage>('PFCP', 'pfcp');
export const h248 = patternsOf<H248Message>('H.248', 'h248');

type Carried = MediaHeader & Omit<Datagram, 'payload'>;
/** RTP and RTCP between an AGW and the PGW, and in a bearer's tunnel. */
export const overSgi = patternsOf<Carried>('SGi', 'sgi');
export const onBearer = patternsOf<Carried & { readonly teid: number }>('GTP-U', 'gtp-u');
