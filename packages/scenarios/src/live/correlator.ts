import { type Endpoint, Generations, ownText, type TraceRecord } from '@reims/runtime';
import type { Entry, Message, Party } from '../timeline.ts';
import { read } from '../wire/readers.ts';
import type { Reading } from '../wire/reading.ts';
import { cluesOf } from './clues.ts';
import { Device } from './device.ts';
import { Directory, userKeys } from './directory.ts';
import { SipThreads, type Tags } from './sip-threads.ts';

/** What a ladder shows of a message before it is opened. */
export type Label = Pick<Reading, 'name' | 'remark' | 'role' | 'chatter'>;

/** An entry, with the subscribers and calls that it belongs to. */
export type Tagged = Tags &
  ({ readonly entry: Message; readonly label: Label } | { readonly entry: Exclude<Entry, Message>; label?: never });

export type LiveRecord = TraceRecord | Extract<Entry, { kind: 'event' }>;

const NOBODY: Tags = { users: [], calls: [] };
const REMEMBERED = { devices: 20_000, handles: 8000, exchanges: 8000 };
/** What a node does this soon after a message has reached it, it is taken to do for that message. */
const REACTION_MS = 100;
const LABEL_CHARACTERS = 64;

const short = (text: string) => ownText(text.slice(0, LABEL_CHARACTERS));
const endKey = ({ address, port }: Endpoint) => `${address} ${port}`;

/** Finds the subscribers and the call of each record of a lab, in bounded memory. Records must come in time order. */
export class Correlator {
  readonly directory = new Directory();
  readonly sip = new SipThreads(this.directory, (name) => this.byName.has(name));
  private readonly byName: ReadonlyMap<string, Party>;
  private readonly byAddress: ReadonlyMap<string, Party>;
  private readonly devices = new Generations<Device>(REMEMBERED.devices);
  private readonly handles = new Generations<readonly string[]>(REMEMBERED.handles);
  private readonly requests = new Generations<Tags>(REMEMBERED.exchanges);
  private readonly reported = new Generations<string>(REMEMBERED.exchanges);
  /** For each node, what it last had to deal with. */
  private readonly inHand = new Map<string, Tags & { readonly time: number }>();
  /** The nodes that are over their budget. */
  readonly resting = new Set<string>();

  constructor(readonly nodes: readonly Party[]) {
    const parties = nodes.map(({ name, role, address }) => ({ name, role, address }));
    this.byName = new Map(parties.map((party) => [party.name, party]));
    this.byAddress = new Map(parties.map((party) => [party.address, party]));
  }

  take(record: LiveRecord): Tagged | undefined {
    if (record.kind === 'datagram') return undefined;
    if (record.kind === 'message') return this.isCopy(record) ? undefined : this.takeMessage(record);
    if (record.kind === 'decision' && record.user !== undefined) {
      const tags = this.withCause(userKeys([record.user]), record.node, record.time);
      this.inHand.set(record.node, { ...tags, time: record.time });
      for (const call of tags.calls.flatMap((id) => this.sip.named(id)?.call ?? [])) call.restorationSteps++;
      return { ...tags, entry: record };
    }
    if (record.kind === 'dropped' && record.resting !== undefined)
      this.resting[record.resting ? 'add' : 'delete'](record.node);
    return { ...NOBODY, entry: record };
  }

  /** Under load both ends may report a Diameter message. */
  private isCopy({ protocol, direction, from, to, bytes }: Extract<TraceRecord, { kind: 'message' }>): boolean {
    if (protocol !== 'diameter') return false;
    const key = `${endKey(from)} ${endKey(to)} ${bytes.toString('hex', 0, 20)}`;
    const earlier = this.reported.get(key);
    this.reported.set(key, direction);
    return earlier !== undefined && earlier !== direction;
  }

  private takeMessage({ node, direction, ...wire }: Extract<TraceRecord, { kind: 'message' }>): Tagged {
    // A node may also listen on an address that is not its own.
    const sender = (direction === 'sent' && this.byName.get(node)) || this.partyAt(wire.from);
    const receiver = (direction === 'received' && this.byName.get(node)) || this.partyAt(wire.to);
    const entry = { ...wire, sender, receiver };
    const reading = read(entry);
    const { name, remark, role, keepAlive } = reading;
    const chatter = keepAlive ? 'routine' : reading.chatter;
    const label = { name: short(name), remark: remark && short(remark), role, chatter };
    if (chatter === 'routine') return { users: usersOfDevices(entry), calls: [], entry, label };

    const tags = entry.protocol === 'sip' ? this.sip.take(entry, reading.text) : this.tagsOfOther(entry, reading);
    const { users, calls } = tags ?? { users: usersOfDevices(entry), calls: [] };
    if (!(receiver instanceof Device)) this.inHand.set(receiver.name, { users, calls, time: entry.time });
    return { users, calls, entry, label };
  }

  private tagsOfOther(message: Message, { role, exchange }: Reading): Tags {
    const { protocol, sender, receiver, time } = message;
    const { users, uses, opens, profile = [] } = cluesOf(message);
    this.directory.learn(profile);
    if (protocol === 'nas') for (const end of [sender, receiver]) if (end instanceof Device) end.claim(users[0]);
    const known = uses.map((handle) => this.handles.get(handle));
    const own = [users, ...known, usersOfDevices(message)].find((found) => found && found.length > 0) ?? [];

    const [asker, asked] = role === 'request' ? [message.from, message.to] : [message.to, message.from];
    const key = `${protocol} ${endKey(asker)} ${asked.address} ${exchange}`;
    const request = role !== 'request' && exchange !== undefined ? this.requests.get(key) : undefined;
    // Of a node at rest we see too little to tell what a stray packet was for.
    const guessable = own.length > 0 || protocol === 'diameter' || !this.resting.has(sender.name);
    const tags = request?.users.length ? request : guessable ? this.withCause(own, sender.name, time) : NOBODY;
    if (role === 'request' && exchange !== undefined) this.requests.set(key, tags);
    const owners = own.length > 0 ? own : tags.users;
    if (owners.length > 0) for (const handle of opens) this.handles.set(handle, owners);
    return tags;
  }

  /** Adds the call that a node acts for, and that call's users. With no users given, it goes by timing alone. */
  private withCause(users: readonly string[], node: string, time: number): Tags {
    const last = this.inHand.get(node);
    const fits =
      last && time - last.time < REACTION_MS && (users.length === 0 || this.directory.overlap(users, last.users));
    const likely = this.sip.causeOf(users, time);
    const cause = (fits && (last.calls.length > 0 || !likely) ? last : likely) ?? NOBODY;
    // A node may deal with many users for one message, and they must not gather in one another's ladders.
    const others = users.length > 0 ? cause.calls.flatMap((id) => this.sip.named(id)?.users ?? []) : cause.users;
    return { users: [...new Set([...users, ...others])], calls: cause.calls };
  }

  private partyAt(end: Endpoint): Party {
    const node = this.byAddress.get(end.address);
    if (node) return node;
    const device = this.devices.get(endKey(end)) ?? new Device(end.address, this.directory);
    this.devices.set(endKey(end), device);
    return device;
  }
}

const usersOfDevices = ({ sender, receiver }: Message): string[] =>
  [sender, receiver].flatMap((party) => (party instanceof Device && party.user) || []);

/** The entry with the names that its parties have now. */
export function withPresentNames<Kind extends Entry>(entry: Kind): Kind {
  if (entry.kind !== 'message') return entry;
  const [sender, receiver] = [entry.sender, entry.receiver].map(({ name, role, address }) => ({ name, role, address }));
  return { ...entry, sender, receiver };
}
