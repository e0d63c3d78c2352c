import type { Avp, Reading } from './codec/avp.ts';
import { asDiameterError, type DiameterError } from './codec/errors.ts';
import { avpsIn, type Header, readHeader } from './codec/header.ts';
import type { Fields } from './codec/layout.ts';
import type { AvpCursor, AvpHeader } from './codec/raw-avp.ts';
import type { Application } from './dictionary/application.ts';
import { BASE } from './dictionary/base-commands.ts';
import type { Command } from './dictionary/command.ts';
import { decodeAnswer, decodeRequest } from './message.ts';

/** Groups nested deeper than this are shown as bytes. */
export const MAX_AVP_DEPTH = 16;

export interface AvpNode extends AvpHeader {
  /** Such as `Server-Name`, or `AVP 10415:9999` for one that is not known. */
  readonly name: string;
  /** Bytes for an AVP that is not known or not valid. A group has `members` instead. */
  readonly value?: string | number | bigint | Date | Buffer;
  readonly members?: AvpNode[];
}

export interface InspectedMessage {
  readonly header: Header;
  /** Such as `SAR` or `SAA`; for a command that is not known, such as `Request 999`. */
  readonly name: string;
  readonly application?: Application;
  readonly command?: Command;
  /** The typed form: `RequestOf` or `AnswerOf` the command. */
  readonly body?: Fields;
  /** Every AVP, in order, up to the first whose length is wrong. */
  readonly avps: AvpNode[];
  /** Why a known command has no `body`. */
  readonly fault?: DiameterError;
}

/** Reads any message, for display and for checks. It throws only if `bytes` are too few for a header. */
export function inspectMessage(bytes: Buffer, applications: readonly Application[]): InspectedMessage {
  const header = readHeader(bytes);
  const application = [BASE, ...applications].find(({ id }) => id === header.applicationId);
  const command = application?.commands.get(header.commandCode);
  const avps: AvpNode[] = [];
  faultOf(() => readTree(avps, avpsIn(bytes), { strict: false, known: (application ?? BASE).avps }, 1));
  if (!command) {
    return { header, name: `${header.request ? 'Request' : 'Answer'} ${header.commandCode}`, application, avps };
  }
  let body: Fields | undefined;
  const fault = faultOf(() => {
    body = header.request ? decodeRequest(command, bytes, false) : decodeAnswer(command, bytes);
  });
  return { header, name: command.abbreviation + (header.request ? 'R' : 'A'), application, command, body, avps, fault };
}

function faultOf(read: () => void): DiameterError | undefined {
  try {
    read();
    return undefined;
  } catch (error) {
    return asDiameterError(error);
  }
}

function readTree(nodes: AvpNode[], cursor: AvpCursor, reading: Reading, depth: number): void {
  while (cursor.next()) {
    const { code, vendorId, mandatory } = cursor;
    const avp = reading.known.get(cursor);
    const name = avp?.name ?? `AVP ${vendorId}:${code}`;
    const content = (avp && contentOf(avp, cursor, reading, depth)) ?? { value: cursor.raw().data };
    nodes.push({ name, code, vendorId, mandatory, ...content });
  }
}

function contentOf(
  { format }: Avp,
  cursor: AvpCursor,
  reading: Reading,
  depth: number,
): Pick<AvpNode, 'value' | 'members'> | undefined {
  if (!format.members) {
    const value = format.read(cursor, reading) as AvpNode['value'];
    return value === undefined ? undefined : { value };
  }
  const members: AvpNode[] = [];
  if (depth >= MAX_AVP_DEPTH || faultOf(() => readTree(members, cursor.members(), reading, depth + 1)))
    return undefined;
  return { members };
}

/** One line for each AVP, indented by its depth. */
export function formatAvps(avps: readonly AvpNode[], indent = ''): string {
  const show = (value: AvpNode['value']) =>
    value instanceof Date ? value.toISOString() : Buffer.isBuffer(value) ? `0x${value.toString('hex')}` : value;
  return avps
    .map(({ name, value, members }) =>
      members ? `${indent}${name}\n${formatAvps(members, `${indent}  `)}` : `${indent}${name}: ${show(value)}\n`,
    )
    .join('');
}
