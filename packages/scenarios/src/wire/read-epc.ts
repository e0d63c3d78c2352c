import { describeEpc, type EpcDescription } from '@reims/epc';
import type { Message } from '../timeline.ts';
import { maskText } from './mask.ts';
import type { Reading } from './reading.ts';

/** The fields that say what a message is for. */
const TELLING = /^(?:cause|status|detachType)$|pcscfs$|^sipServers$/;
const TELLING_FLAGS = { pcscfRestoration: 'P-CSCF restoration', pcscfFailure: 'P-CSCF failure' };

/** Nothing for SIP, Diameter and DNS. */
export function inspectEpc({ protocol, bytes }: Message): EpcDescription | undefined {
  return protocol === 'sip' || protocol === 'diameter' || protocol === 'dns' ? undefined : describeEpc(protocol, bytes);
}

export function readEpc(message: Message): Reading {
  const described = inspectEpc(message);
  if (!described) throw new TypeError(`${message.protocol} is not a protocol of the packet core`);
  const { name, role, keepAlive, fields } = described;
  const entries = Object.entries(fields);
  const flag = Object.entries(TELLING_FLAGS).find(([key]) => entries.some(([path]) => path.endsWith(key)))?.[1];
  return {
    name,
    remark: flag ?? entries.find(([path, value]) => TELLING.test(path) && value !== 'accepted')?.[1],
    role,
    exchange: fields.seq ?? fields.transaction,
    chatter: keepAlive ? 'routine' : undefined,
    text: [name, ...entries.flatMap(([path, value]) => (path === 'type' ? [] : `${path}: ${maskText(value)}`))].join(
      '\n',
    ),
  };
}
