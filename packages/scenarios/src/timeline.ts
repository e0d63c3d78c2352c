import type { LabEvent } from '@reims/lab';
import type { Decision, Endpoint, Loss, TraceRecord, WireMessage } from '@reims/runtime';

/** A node, a simulated phone (role `ue`), a simulated peer (`peer`), or any other address (`outside`). */
export interface Party {
  readonly name: string;
  readonly role: string;
  readonly address: string;
}

export interface Message extends Omit<WireMessage, 'direction'> {
  readonly kind: 'message';
  readonly time: number;
  readonly sender: Party;
  readonly receiver: Party;
}

/** What a scenario says about itself. */
export type Mark = { readonly time: number } & (
  | { readonly kind: 'lab'; readonly title: string }
  | { readonly kind: 'step'; readonly number: number; readonly title: string; readonly clause?: string }
  | { readonly kind: 'recovery'; readonly node: string; readonly outageMs: number }
  | { readonly kind: 'missed'; readonly reason: string }
);

/** Something that broke or mended a node. */
export interface Incident extends Omit<LabEvent, 'action'> {
  readonly action: LabEvent['action'] | 'drain' | 'undrain';
}

export type Entry =
  | Message
  | Mark
  | ({ readonly kind: 'event' } & Incident)
  | ({ readonly kind: 'decision'; readonly time: number; readonly node: string } & Decision)
  | ({ readonly kind: 'dropped'; readonly time: number; readonly node: string } & Loss);

/** All that happened, in time order. Every output is drawn from this. */
export interface Timeline {
  readonly parties: readonly Party[];
  readonly entries: readonly Entry[];
  /** The packets that carried the messages over SCTP. A live trace has none. */
  readonly datagrams?: readonly Extract<TraceRecord, { kind: 'datagram' }>[];
}

/** A party that the scenario plays itself. Several may share an address, so each is known by its ports. */
export type Guest = Party & Endpoint;

export interface TimelineSources {
  readonly nodes: readonly Party[];
  readonly guests?: readonly Guest[];
  /** In time order. */
  readonly records: readonly TraceRecord[];
  readonly events?: readonly LabEvent[];
  readonly marks?: readonly Mark[];
}

const keyOf = (transport: string, { address, port }: Endpoint) => `${transport} ${address} ${port}`;

export function timelineOf({ nodes, guests = [], records, events = [], marks = [] }: TimelineSources): Timeline {
  const parties = new Map([...nodes, ...guests].map(({ name, role, address }) => [name, { name, role, address }]));
  const guestAt = new Map(
    guests.flatMap((guest) => ['udp', 'tcp'].map((transport) => [keyOf(transport, guest), guest.name])),
  );
  // A phone takes new ports as it goes, and a node's clock may put a message's arrival before its sending.
  for (const record of records.toReversed()) {
    if (record.kind === 'message' && record.direction === 'sent' && guests.some(({ name }) => name === record.node))
      guestAt.set(keyOf(record.transport, record.from), record.node);
  }
  const nodeAt = new Map(nodes.map(({ name, address }) => [address, name]));
  const ownerOf = (transport: string, end: Endpoint): Party => {
    const name = guestAt.get(keyOf(transport, end)) ?? nodeAt.get(end.address) ?? end.address;
    const party = parties.get(name) ?? { name, role: 'outside', address: end.address };
    parties.set(name, party);
    return party;
  };

  const entries: Entry[] = [...marks, ...events.map((event) => ({ kind: 'event' as const, ...event }))];
  for (const record of records) {
    if (record.kind === 'datagram') continue;
    if (record.kind !== 'message') {
      entries.push(record);
      continue;
    }
    const { node, direction, ...message } = record;
    const { transport, from, to } = message;
    // A guest traces what it sends, and the node that receives it cannot know that.
    if (direction === 'received' && guestAt.has(keyOf(transport, from))) continue;
    if (direction === 'sent' && guests.some(({ name }) => name === node)) guestAt.set(keyOf(transport, from), node);
    entries.push({ ...message, sender: ownerOf(transport, from), receiver: ownerOf(transport, to) });
  }
  const datagrams = records.filter((record) => record.kind === 'datagram');
  return { parties: [...parties.values()], entries: entries.sort((a, b) => a.time - b.time), datagrams };
}

/** The labs of one scenario, one after another. */
export function joinTimelines(timelines: readonly Timeline[]): Timeline {
  const parties = new Map(timelines.flatMap((timeline) => timeline.parties).map((party) => [party.name, party]));
  return {
    parties: [...parties.values()],
    entries: timelines.flatMap((timeline) => timeline.entries),
    datagrams: timelines.flatMap((timeline) => timeline.datagrams ?? []),
  };
}

const EVENT_WORDS: Record<Incident['action'], string> = {
  kill: 'killed',
  start: 'started',
  freeze: 'frozen',
  thaw: 'thawed',
  cut: 'cut off',
  heal: 'joined again',
  exit: 'ended by itself',
  drain: 'is being drained',
  undrain: 'takes users again',
};

export function durationText(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

/** An entry other than a message, in one sentence. */
export function noteOf(entry: Exclude<Entry, Message>): string {
  switch (entry.kind) {
    case 'lab':
      return `A new lab: ${entry.title}`;
    case 'step':
      return `Step ${entry.number}: ${entry.title}${entry.clause ? ` (${entry.clause})` : ''}`;
    case 'event':
      return `${entry.node} ${EVENT_WORDS[entry.action]}${entry.cause ? ` (${entry.cause})` : ''}`;
    case 'decision':
      return `${entry.node}, ${entry.clause}: ${entry.text}`;
    case 'recovery':
      return `${entry.node} is served, ${durationText(entry.outageMs)} after the fault`;
    case 'missed':
      return `Missed: ${entry.reason}`;
    case 'dropped':
      if (entry.resting === undefined) return `${entry.node} dropped ${entry.count} trace records`;
      return entry.resting
        ? `Under load, only what is being followed is traced at ${entry.node}`
        : `The load is over, and everything is traced again at ${entry.node}`;
  }
}

/** Those who send or receive a message among the entries. */
export function partiesOf(entries: readonly Entry[]): Party[] {
  const ends = entries.flatMap((entry) => (entry.kind === 'message' ? [entry.sender, entry.receiver] : []));
  return [...new Map(ends.map((party) => [party.name, party])).values()];
}

const endText = ({ address, port }: Endpoint) =>
  address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;

export function hopOf({ sender, receiver, from, to, transport, bytes }: Message): string {
  const named = ({ name }: Party, end: Endpoint) => (name === end.address ? endText(end) : `${name} ${endText(end)}`);
  return `${named(sender, from)} → ${named(receiver, to)}, ${transport.toUpperCase()}, ${bytes.length} bytes`;
}
