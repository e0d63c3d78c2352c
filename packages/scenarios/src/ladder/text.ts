import { type Entry, hopOf, type Message, noteOf, type Party, partiesOf, type Timeline } from '../timeline.ts';
import { read } from '../wire/readers.ts';
import { clipped, timeOfDay } from './ladder.ts';
import { inLaneOrder, type Outages, outagesAfter } from './lanes.ts';
import { noteRowOf, withLaneNames } from './rows.ts';

export interface TextOptions {
  /** Sentences are wrapped to this many columns. */
  readonly width?: number | undefined;
  readonly colour?: boolean | undefined;
  /** Print each message decoded, under its arrow. */
  readonly whole?: boolean | undefined;
  /** Also print probes, watchdogs and 100 Trying. */
  readonly chatter?: boolean | undefined;
  /** The time that is shown as zero. Without it, the time of day is shown. */
  readonly start?: number | undefined;
}

const SGR = { bold: 1, faint: 2, red: 31, green: 32, yellow: 33, blue: 94, violet: 35, cyan: 36 };
type Ink = keyof typeof SGR;

const PROTOCOL_INKS: Partial<Record<Message['protocol'], Ink>> = { sip: 'blue', diameter: 'cyan' };
const NARROWEST_TEXT = 40;
/** A live ladder names its lanes again after a screenful, and then drops those that were not used in it. */
const SCREENFUL = 40;

/** Control characters could drive the terminal, and those of direction could reorder the line. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, '\ufffd');

/** A ladder for the terminal, one line for each message. It takes entries as they come, and adds lanes as needed. */
export class TextLadder {
  private lanes: readonly Party[] = [];
  private used = new Map<string, Party>();
  private down: Outages = {};
  private sinceHeads = 0;

  constructor(private readonly options: TextOptions = {}) {}

  /** The lines for some entries, each with its line feed. */
  print(entries: readonly Entry[]): string {
    const shown = entries.filter((entry) => this.options.chatter || entry.kind !== 'message' || !read(entry).chatter);
    const lines = [...this.heads(partiesOf(shown)), ...shown.flatMap((entry) => this.linesOf(entry))];
    this.sinceHeads += lines.length;
    return lines.map((line) => `${line.trimEnd()}\n`).join('');
  }

  private heads(needed: readonly Party[]): string[] {
    for (const party of needed) this.used.set(party.name, party);
    const due = this.sinceHeads >= SCREENFUL && needed.length > 0;
    if (!due && needed.every(({ name }) => this.laneOf(name) >= 0)) return [];
    this.lanes = inLaneOrder([...this.used.values()]);
    if (due) this.used = new Map(needed.map((party) => [party.name, party]));
    this.sinceHeads = 0;
    const names = this.lanes.map(({ name }) => printable(name)).join(' ');
    return ['', `${' '.repeat(this.timeText(0).length)}${this.paint('bold', names)}`];
  }

  private linesOf(entry: Entry): string[] {
    if (entry.kind === 'message') return this.message(entry);
    if (entry.kind === 'lab') this.down = {};
    if (entry.kind === 'event') this.down = outagesAfter(this.down, entry);
    const [sign, ink] = this.signOf(entry);
    const time = this.timeText(entry.time);
    const room = Math.max(NARROWEST_TEXT, (this.options.width ?? 100) - time.length - 2);
    return wrapped(printable(entry.kind === 'decision' ? withLaneNames(noteOf(entry)) : noteOf(entry)), room).map(
      (line, at) =>
        at === 0
          ? this.paint('faint', time) + this.paint(ink, `${sign} ${line}`)
          : ' '.repeat(time.length + 2) + this.paint(ink, line),
    );
  }

  private signOf(entry: Exclude<Entry, Message>): [string, Ink] {
    if (entry.kind === 'decision') return ['◆', 'yellow'];
    if (entry.kind === 'dropped') return ['┄', 'faint'];
    if (entry.kind === 'lab' || entry.kind === 'step') return ['■', 'bold'];
    return ['missed', 'fault'].includes(noteRowOf(entry).kind) ? ['✕', 'red'] : ['✓', 'green'];
  }

  private message(message: Message): string[] {
    const { name, remark, role, text } = read(message);
    const ink = role === 'refusal' ? 'red' : (PROTOCOL_INKS[message.protocol] ?? 'violet');
    const columns: number[] = [];
    const cells: string[] = [];
    for (const lane of this.lanes) {
      const column = cells.length + Math.floor((lane.name.length - 1) / 2);
      columns.push(column);
      cells.push(...' '.repeat(lane.name.length + 1));
      cells[column] = this.down[lane.name] ? this.paint('red', '┊') : this.paint('faint', '│');
    }
    const [from = 0, to = 0] = [message.sender, message.receiver].map((party) => columns[this.laneOf(party.name)]);
    const shaft = (role === 'request' ? '─' : '╌').repeat(Math.max(0, Math.abs(to - from) - 2));
    const tip = this.down[message.receiver.name] === 'killed' ? '✕' : to > from ? '>' : '<';
    if (from === to) cells[from] = this.paint(ink, '↺');
    else {
      const arrow = this.paint(ink, to > from ? shaft + tip : tip + shaft);
      cells.splice(Math.min(from, to) + 1, shaft.length + 1, arrow);
    }
    const label = printable(remark ? `${clipped(name)} (${clipped(remark)})` : clipped(name));
    const line = this.paint('faint', this.timeText(message.time)) + cells.join('') + this.paint(ink, label);
    if (!this.options.whole) return [line];
    const body = text.split('\n').map((each) => `    ${printable(each.replaceAll('\t', ' '))}`);
    return [line, `    ${this.paint('faint', printable(hopOf(message)))}`, ...body, ''];
  }

  private timeText(time: number): string {
    const { start } = this.options;
    return `${start === undefined ? timeOfDay(time) : (time && (time - start) / 1000).toFixed(3).padStart(7)}  `;
  }

  private laneOf(name: string): number {
    return this.lanes.findIndex((lane) => lane.name === name);
  }

  private paint(ink: Ink, text: string): string {
    return this.options.colour ? `\x1b[${SGR[ink]}m${text}\x1b[0m` : text;
  }
}

/** A finished trace as text, such as `textLadderOf(timelineOf({ nodes, guests, records, events }))`. */
export function textLadderOf({ entries }: Pick<Timeline, 'entries'>, options: TextOptions = {}): string {
  return new TextLadder({ start: entries[0]?.time, ...options }).print(entries);
}

const wrapped = (text: string, room: number): string[] =>
  text.match(new RegExp(`\\S.{0,${room - 1}}(?= |$)|\\S{${room}}`, 'g')) ?? [''];
