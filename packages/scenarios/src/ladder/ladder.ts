// The drawing. The console runs this file in the browser, so it imports nothing of Node.
import type { Incident, Party } from '../timeline.ts';
import { html, type Markup } from './html.ts';
import { inLaneOrder, type Outages, outagesAfter } from './lanes.ts';

export interface MessageRow {
  readonly kind: 'message';
  readonly time: number;
  readonly protocol: string;
  /** The names of two lanes. */
  readonly from: string;
  readonly to: string;
  readonly name: string;
  readonly remark?: string | undefined;
  readonly role: 'request' | 'answer' | 'refusal';
  readonly chatter?: 'routine' | 'trying' | undefined;
  /** What a click on it shows. */
  readonly decoded?: { readonly hop: string; readonly text: string } | undefined;
}

export interface NoteRow {
  readonly kind: 'fault' | 'mend' | 'decision' | 'recovery' | 'missed' | 'gap' | 'lab';
  readonly time: number;
  readonly text: string;
  readonly node?: string | undefined;
  readonly clause?: string | undefined;
  readonly action?: Incident['action'] | undefined;
}

export type Row = MessageRow | NoteRow;

const LABEL_CHARACTERS = 48;

const classes = (...names: (string | false | undefined)[]) => names.filter(Boolean).join(' ');
export const clipped = (text: string): string =>
  text.length > LABEL_CHARACTERS ? `${text.slice(0, LABEL_CHARACTERS)}…` : text;

/** Draws rows one at a time, in time order, so it serves a finished trace and a live one alike. It needs no script. */
export class Ladder {
  private readonly lanes: readonly Party[];
  private down: Outages = {};

  /** @param start The time that is shown as zero. Without it, the time of day is shown. */
  constructor(
    parties: readonly Party[],
    private readonly start?: number,
  ) {
    this.lanes = inLaneOrder(parties);
  }

  /**
   * The style rules that give each lane its place. They are rules, since a strict page allows no style attribute.
   * @param scope A selector for what holds the drawing.
   * @param shown The names of the lanes that get a place.
   */
  places(scope = '', shown = (_name: string) => true): Markup {
    const placed = this.lanes.filter(({ name }) => shown(name));
    const rules = this.lanes.map((lane, at) => {
      const place = placed.indexOf(lane);
      return place < 0
        ? `${scope} [data-a="${at}"]{display:none}`
        : `${scope} [data-a="${at}"]{--a:${place}}${scope} [data-b="${at}"]{--b:${place}}`;
    });
    return { source: `${scope} .ladder{--lanes:${Math.max(1, placed.length)}}${rules.join('')}` };
  }

  heads(): Markup {
    const heads = this.lanes.map(
      ({ name, role, address }, at) =>
        html`<div class="${role}" data-a="${at}" title="${name}, ${address}"><b><bdi>${name}</bdi></b><small><bdi>${name !== address && address}</bdi></small></div>`,
    );
    return html`<div class="lanes"><span>${this.start === undefined ? 'time' : 'seconds'}</span>${heads}</div>`;
  }

  /** The whole drawing, around what `row` gives. */
  frame(rows: readonly Markup[]): Markup {
    return html`<section class="ladder${this.start === undefined && ' clock'}">${this.heads()}${rows.map((row) => html`\n${row}`)}\n</section>`;
  }

  row(row: Row, open = false): Markup {
    if (row.kind === 'message') return this.message(row, open);
    const { kind, time, node = '', action, clause, text } = row;
    if (kind === 'lab') {
      this.down = {};
      return html`<h2>${text}</h2>`;
    }
    if (action) this.down = outagesAfter(this.down, { node, action });
    const lane = this.laneOf(node);
    return html`<div class="${classes('row mark', kind, lane < 0 && 'wide')}"${lane >= 0 && html` data-a="${lane}" data-b="${lane}"`}>\
${this.backdrop(time)}<div class="over"><p>${clause && html`<b>${clause}</b> <small>${node}</small><br>`}${text}</p></div></div>`;
  }

  private message(row: MessageRow, open: boolean): Markup {
    const { time, protocol, name, remark, role, chatter, decoded } = row;
    const [a, b] = [this.laneOf(row.from), this.laneOf(row.to)];
    const arrow = classes('arrow', b < a && 'back', a === b && 'self', this.down[row.to] === 'killed' && 'lost');
    const label = html`<span>${clipped(name)}${remark && html` <small>${clipped(remark)}</small>`}</span>`;
    return html`<details class="${classes('message', protocol, role !== 'request' && 'answer', role === 'refusal' && role, chatter)}"${open && html` open`}>\
<summary class="row" data-a="${Math.min(a, b)}" data-b="${Math.max(a, b)}" title="${row.from} → ${row.to}">${this.backdrop(time)}\
<i class="${arrow}"></i><div class="over">${label}</div></summary>\
${decoded && html`<pre><b>${decoded.hop}</b>${decoded.text}</pre>`}</details>`;
  }

  private backdrop(time: number): Markup {
    const outages = Object.entries(this.down).map(
      ([name, how]) => this.laneOf(name) >= 0 && html`<i class="down ${how}" data-a="${this.laneOf(name)}"></i>`,
    );
    const text = this.start === undefined ? timeOfDay(time) : ((time - this.start) / 1000).toFixed(3);
    return html`<time>${text}</time>${outages}`;
  }

  private laneOf(name: string): number {
    return this.lanes.findIndex((lane) => lane.name === name);
  }
}

/** Local time, to the millisecond. */
export function timeOfDay(time: number): string {
  const date = new Date(time);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
}
