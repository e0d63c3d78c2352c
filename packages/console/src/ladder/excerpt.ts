import {
  arrowOf,
  type Call,
  noteRowOf,
  type Party,
  partiesOf,
  type Selection,
  withPresentNames,
} from '@reims/scenarios';
import { byTime, type Stored, type TraceStore } from './store.ts';
import type { LadderRow } from './views.ts';

export interface Wanted {
  readonly selection: Selection;
  /** If the selection is a call that is known. */
  readonly call?: Call | undefined;
  readonly routine: boolean;
  readonly trying: boolean;
  readonly before?: number | undefined;
  readonly limit: number;
}

/** A restart some time before a call explains its restoration. */
const LEAD_MS = 60_000;
const TAIL_MS = 1000;
/** Beyond this, phones share a lane by address, and then all share one. */
const MAX_PHONE_LANES = 6;

/** The latest entries of a selection, with the faults and gaps of their time. */
export function excerptOf(store: TraceStore, wanted: Wanted): { entries: Stored[]; more: boolean } {
  const { selection, call, routine, trying, before = Number.POSITIVE_INFINITY, limit } = wanted;
  const isWanted = (stored: Stored) =>
    stored.entry.time < before && (trying || stored.label?.chatter !== 'trying') && selection.has(stored);
  const found = store.latest(isWanted, limit + 1, routine);
  const own = found.slice(-limit);
  const more = found.length > own.length;

  const { everything } = selection;
  if (own.length === 0 && !everything) return { entries: [], more };
  const first = own[0]?.entry.time ?? 0;
  const from = more ? first : everything ? 0 : first - LEAD_MS;
  const over = call?.state === 'ended' || call?.state === 'failed';
  const to = Math.min(before, over ? (own.at(-1)?.entry.time ?? 0) + TAIL_MS : before);
  const general = store.general().filter(({ entry }) => entry.time < to);
  const during = general.filter(({ entry }) => entry.time >= from).slice(-limit);
  const earlier = general.slice(0, general.length - during.length);
  return { entries: [...stillInForce(earlier), ...withGapsJoined(during), ...own].sort(byTime), more };
}

/** The faults that are not mended, and the loads that have not ended. */
function stillInForce(earlier: readonly Stored[]): Stored[] {
  const [faults, loads] = [new Map<string, Stored>(), new Map<string, Stored>()];
  for (const stored of earlier) {
    const { entry } = stored;
    if (entry.kind === 'event' && noteRowOf(entry).kind === 'fault') faults.set(entry.node, stored);
    else if (entry.kind === 'event') faults.delete(entry.node);
    if (entry.kind === 'dropped' && entry.resting) loads.set(entry.node, stored);
    else if (
      (entry.kind === 'dropped' && entry.resting === false) ||
      (entry.kind === 'event' && entry.action === 'start')
    )
      loads.delete(entry.node);
  }
  return [...faults.values(), ...withGapsJoined([...loads.values()])];
}

/** A load reaches all nodes at about the same time, and makes one gap. */
function withGapsJoined(entries: readonly Stored[]): Stored[] {
  const joined: Stored[] = [];
  for (const stored of entries) {
    const [{ entry }, last] = [stored, joined.at(-1)];
    const alike = entry.kind === 'dropped' && last?.entry.kind === 'dropped' && last.entry.resting === entry.resting;
    if (!alike || entry.resting === undefined) joined.push(stored);
    else {
      const { id, users, calls } = last;
      const node = `${last.entry.node}, ${entry.node}`;
      joined[joined.length - 1] = { id, users, calls, entry: { ...entry, time: last.entry.time, node } };
    }
  }
  return joined;
}

function laneChooser(parties: readonly Party[], nodes: readonly Party[]): (party: Party) => Party {
  const isNode = (party: Party) => nodes.some(({ name }) => name === party.name);
  const phones = parties.filter((party) => !isNode(party));
  if (phones.length <= MAX_PHONE_LANES) return (party) => party;
  const few = new Set(phones.map(({ address }) => address)).size <= MAX_PHONE_LANES;
  return (party) =>
    isNode(party)
      ? party
      : { role: 'outside', name: few ? party.address : 'phones', address: few ? party.address : '' };
}

/** What the drawing needs of some entries. */
export function drawingOf(entries: readonly Stored[], nodes: readonly Party[]): { lanes: Party[]; rows: LadderRow[] } {
  const laneOf = laneChooser(partiesOf(entries.map(({ entry }) => withPresentNames(entry))), nodes);
  const lanes = new Map<string, Party>();
  const use = ({ name, role, address }: Party) => {
    const lane = laneOf({ name, role, address });
    lanes.set(lane.name, lane);
    return lane;
  };
  const rows = entries.map(({ id, entry, label }): LadderRow => {
    if (label) return { ...arrowOf({ ...entry, sender: use(entry.sender), receiver: use(entry.receiver) }, label), id };
    const row = noteRowOf(entry);
    for (const node of nodes) if (node.name === row.node) use(node);
    return { ...row, id };
  });
  return { lanes: [...lanes.values()], rows };
}
