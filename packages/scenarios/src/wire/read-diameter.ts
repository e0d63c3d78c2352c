import { type AvpNode, BASE, formatAvps, type InspectedMessage, inspectMessage } from '@reims/diameter';
import { APPLICATIONS } from '@reims/ims';
import type { Message } from '../timeline.ts';
import { MASK, maskText } from './mask.ts';
import type { Reading } from './reading.ts';

const HEADER_BYTES = 20;
/** SIP-Authorization holds XRES. */
const SECRET_AVPS = /^(?:SIP-Authorization|Confidentiality-Key|Integrity-Key|Digest-HA1|XRES|KASME|Kc|SRES)$/;
/** The AVPs that say what a request is for. */
const TELLING_AVPS = /^(?:Server-Assignment|User-Authorization|CC-Request|Rx-Request)-Type$|^Data-Reference$/;

export function inspectDiameter({ bytes }: Message): InspectedMessage | undefined {
  return bytes.length < HEADER_BYTES ? undefined : inspectMessage(bytes, APPLICATIONS);
}

export function readDiameter(message: Message): Reading {
  const inspected = inspectDiameter(message);
  if (!inspected) return { name: 'Diameter', remark: 'cut short', role: 'request', text: 'Too short for a header' };
  const { header, name, application, command, body, avps, fault } = inspected;
  const result = typeof body?.result === 'string' ? body.result : undefined;
  const restores = avps.some((avp) => avp.name === 'PCSCF-Restoration-Indication');
  const purpose = restores ? 'P-CSCF restoration' : avps.find((avp) => TELLING_AVPS.test(avp.name))?.value;
  const title = `${command?.name ?? header.commandCode}-${header.request ? 'Request' : 'Answer'}`;
  const facts = [application?.name ?? `application ${header.applicationId}`, result, header.retransmitted && 'T flag'];
  return {
    name,
    remark: header.request ? purpose?.toString() : result === 'SUCCESS' ? serverOf(avps) : result,
    role: header.request ? 'request' : succeeded(avps) ? 'answer' : 'refusal',
    exchange: `${header.hopByHop} ${header.endToEnd}`,
    chatter: application === BASE ? 'routine' : undefined,
    text: `${title} (${[...facts, fault?.message].filter(Boolean).join(', ')})\n${formatAvps(avps.map(masked)).trimEnd()}`,
  };
}

/** The first label of the server that an answer names. */
function serverOf(avps: readonly AvpNode[]): string | undefined {
  const uri = avps.find(({ name }) => name === 'Server-Name')?.value;
  return /^sips?:([a-z][\w-]*)\./i.exec(String(uri))?.[1];
}

function succeeded(avps: readonly AvpNode[]): boolean {
  return avps.some(({ name, value, members = [] }) =>
    name === 'Experimental-Result' ? succeeded(members) : /Result-Code$/.test(name) && Number(value) < 3000,
  );
}

/** Bytes that could not be read may be a group with a key inside, so only their length is shown. */
function masked(avp: AvpNode): AvpNode {
  if (avp.members) return { ...avp, members: avp.members.map(masked) };
  if (SECRET_AVPS.test(avp.name)) return { ...avp, value: MASK };
  const isText = typeof avp.value === 'string' || avp.name === 'Codec-Data';
  if (isText) return { ...avp, value: maskText(String(avp.value)) };
  const unread = /^AVP |^SIP-(?:Auth-Data-Item|Digest-Authenticate)$|^Failed-AVP$|^Media-Component-Description$/.test(
    avp.name,
  );
  return unread && Buffer.isBuffer(avp.value) ? { ...avp, value: `${avp.value.length} bytes` } : avp;
}
