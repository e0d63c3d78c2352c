import { type Entry, hopOf, type Incident, type Message, noteOf } from '../timeline.ts';
import { read } from '../wire/readers.ts';
import type { Reading } from '../wire/reading.ts';
import type { MessageRow, NoteRow, Row } from './ladder.ts';

const MENDS: readonly Incident['action'][] = ['start', 'thaw', 'heal', 'undrain'];

/** Such as `sip:scscf1.ims.example`, and `sip:+15551234@ims.example`. */
const NODE_URI = /(?<![\w@.:-])(?:sip:)?([a-z]+\d+)(?:\.[a-z\d-]+){2,}/g;
const NUMBER_URI = /\bsip:(\+\d+)@[a-z\d-]+(?:\.[a-z\d-]+)*/g;

/** In a ladder, nodes and phones go by the names of their lanes. */
export const withLaneNames = (sentence: string): string => sentence.replace(NODE_URI, '$1').replace(NUMBER_URI, '$1');

/** The arrow of a message, without its text. */
export function arrowOf(message: Message, label: Pick<Reading, 'name' | 'remark' | 'role' | 'chatter'>): MessageRow {
  const { time, protocol, sender, receiver } = message;
  const { name, remark, role, chatter } = label;
  return { kind: 'message', time, protocol, from: sender.name, to: receiver.name, name, remark, role, chatter };
}

export function noteRowOf(entry: Exclude<Entry, Message>): NoteRow {
  const note = { time: entry.time, text: noteOf(entry), node: 'node' in entry ? entry.node : undefined };
  switch (entry.kind) {
    case 'event':
      return { ...note, kind: MENDS.includes(entry.action) ? 'mend' : 'fault', action: entry.action };
    case 'decision':
      return { ...note, kind: 'decision', text: withLaneNames(entry.text), clause: entry.clause };
    case 'dropped':
      return { ...note, kind: 'gap', node: undefined };
    default:
      return { ...note, kind: entry.kind === 'step' ? 'lab' : entry.kind };
  }
}

export const decodedOf = (message: Message, { text } = read(message)) => ({ hop: hopOf(message), text });

export function rowOf(entry: Entry): Row {
  if (entry.kind !== 'message') return noteRowOf(entry);
  const reading = read(entry);
  return { ...arrowOf(entry, reading), decoded: decodedOf(entry, reading) };
}
