import type { AvpNode } from '@reims/diameter';
import type { Message } from '../timeline.ts';
import { inspectDiameter } from '../wire/read-diameter.ts';
import { inspectEpc } from '../wire/read-epc.ts';
import { userKeys } from './directory.ts';

/** What a message that is not SIP says of its user. A handle is a session, a tunnel, a context or a UE's address. */
export interface Clues {
  readonly users: readonly string[];
  /** Handles whose user is the message's, best first. */
  readonly uses: readonly string[];
  /** Handles that belong to the message's user from now on. */
  readonly opens: readonly string[];
  /** Identities that are all one subscriber's. */
  readonly profile?: readonly string[];
}

const IDENTITY_AVPS = /^(?:User-Name|Public-Identity|Subscription-Id-Data)$/;
const PROFILE_IDENTITY = /<(?:PrivateID|Identity)>([^<]+)</g;

const flat = (avps: readonly AvpNode[]): AvpNode[] => avps.flatMap((avp) => (avp.members ? flat(avp.members) : avp));

function diameterClues(message: Message): Clues {
  const { avps = [], application } = inspectDiameter(message) ?? {};
  const leaves = flat(avps);
  const texts = (name: RegExp) => leaves.flatMap((avp) => (name.test(avp.name) ? String(avp.value) : []));
  const sessions = texts(/^Session-Id$/).map((id) => `session ${id.slice(0, 256)}`);
  const addresses = texts(/^Framed-IP-Address$/).map((address) => `ue ${address}`);
  const profile = application?.name === 'Cx' ? texts(/^User-Data$/).join() : '';
  // Cx and Sh have a session for each request. Any UA's address may appear on Rx, but on Gx it is one UE's alone.
  const opens = { Gx: [...sessions, ...addresses], Rx: sessions, S9: sessions }[application?.name ?? ''];
  return {
    users: userKeys([...texts(IDENTITY_AVPS), ...texts(/^MSISDN$/).map((digits) => `+${digits}`)]),
    uses: [...sessions, ...addresses],
    opens: opens ?? [],
    profile: userKeys([...profile.matchAll(PROFILE_IDENTITY)].map(([, identity]) => identity)),
  };
}

function epcClues(message: Message): Clues {
  const { fields = {} } = inspectEpc(message) ?? {};
  const { from, to, sender, receiver } = message;
  const uses = fields.teid && fields.teid !== '0' ? [`tunnel ${to.address} ${fields.teid}`] : [];
  const opens: string[] = [];
  for (const [path, value] of Object.entries(fields)) {
    // An F-TEID or F-SEID names its own address. GTPv1 gives the TEID alone, and it is the sender's.
    if (/.(?:teid|seid)$/i.test(path))
      opens.push(`tunnel ${(path.includes('.') && fields[path.replace(/\w+$/, 'address')]) || from.address} ${value}`);
    const handle = /^address$|\bue\.address$/.test(path)
      ? `ue ${value}`
      : /\.context$/.test(path) && /^\d+$/.test(value) && `context ${[sender.name, receiver.name].sort()} ${value}`;
    if (!handle) continue;
    uses.push(handle);
    opens.push(handle);
  }
  return { users: userKeys([fields.imsi]), uses, opens };
}

export const cluesOf = (message: Message): Clues =>
  message.protocol === 'diameter' ? diameterClues(message) : epcClues(message);
