import type { Endpoint } from '@reims/runtime';
import { type Entry, type Message, noteOf, type Party, type Timeline } from '../timeline.ts';
import { read } from '../wire/readers.ts';
import { html, type Markup } from './html.ts';

/** From the access side to the home side. Any other role comes after these. */
const LANE_ORDER = [
  'ue',
  'outside',
  'mme-stub',
  'pgw-u',
  'pgw-stub',
  'pcrf',
  'agw-stub',
  'pcscf',
  'ibcf',
  'icscf',
  'scscf',
  'as',
  'peer',
  'slf',
  'hss',
];
const LABEL_CHARACTERS = 48;

type Step = Extract<Entry, { kind: 'step' }>;

/** Draws entries one at a time, so it serves a finished trace and a live one alike. It needs no script. */
export class Ladder {
  private readonly lanes: readonly Party[];
  /** The nodes that are killed or frozen by now. */
  private readonly down = new Map<string, 'killed' | 'frozen'>();

  /** @param start The time that is shown as zero. */
  constructor(
    parties: readonly Party[],
    private readonly start: number,
  ) {
    const rank = ({ role }: Party) => (LANE_ORDER.includes(role) ? LANE_ORDER.indexOf(role) : LANE_ORDER.length);
    this.lanes = parties.toSorted((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name));
  }

  /** The whole drawing, around rows from `row`. */
  frame(rows: readonly Markup[]): Markup {
    const heads = this.lanes.map(
      ({ name, role, address }) => html`<div class="${role}"><b>${name}</b>${address}</div>`,
    );
    return html`<section class="ladder" style="--lanes:${this.lanes.length}">
<div class="lanes"><span>seconds</span>${heads}</div>${rows.map((row) => html`\n${row}`)}
</section>`;
  }

  /** A step with its entries. One that only prepares the story starts folded, so that the fault is soon in view. */
  step(step: Step, entries: readonly Entry[]): Markup {
    const shown = entries.filter((entry) => entry.kind === 'message' && !read(entry).chatter).length;
    const open = step.clause !== undefined || entries.some(({ kind }) => kind === 'event' || kind === 'missed');
    const count = shown > 0 && html` <i>${shown} messages</i>`;
    return html`<details id="step-${step.number}"${open && html` open`}><summary class="step">${stepTitle(step)}${count}</summary>\
${entries.map((entry) => html`\n${this.row(entry)}`)}</details>`;
  }

  row(entry: Entry): Markup {
    switch (entry.kind) {
      case 'message':
        return this.message(entry);
      case 'lab':
        this.down.clear();
        return html`<h2>${entry.title}</h2>`;
      case 'step':
        return html`<h3 class="step">${stepTitle(entry)}</h3>`;
      case 'event': {
        const { action, node } = entry;
        if (action === 'start' || action === 'thaw' || action === 'heal') this.down.delete(node);
        else this.down.set(node, action === 'freeze' || action === 'cut' ? 'frozen' : 'killed');
        return this.mark(this.down.has(node) ? 'fault' : 'mend', entry, noteOf(entry));
      }
      case 'decision':
        return this.mark('decision', entry, html`<b>${entry.node} · ${entry.clause}</b><br>${entry.text}`);
      case 'recovery':
        return this.mark('recovery', entry, noteOf(entry));
      case 'missed':
        return this.mark('missed', entry, noteOf(entry));
      case 'dropped':
        return this.mark('gap', entry, noteOf(entry));
    }
  }

  private message(message: Message): Markup {
    const { name, remark, role, chatter, text } = read(message);
    const { sender, receiver, protocol, transport, from, to, bytes } = message;
    const [a, b] = [this.laneOf(sender.name), this.laneOf(receiver.name)];
    const arrow = classes('arrow', b < a && 'back', this.down.get(receiver.name) === 'killed' && 'lost');
    const label = html`<span>${clipped(name)}${remark && html` <small>${clipped(remark)}</small>`}</span>`;
    const hop = `${sender.name} ${endText(from)} → ${receiver.name} ${endText(to)}`;
    return html`<details class="${classes('message', protocol, role !== 'request' && 'answer', role === 'refusal' && role, chatter)}">\
<summary class="row">${this.backdrop(message.time)}\
<div class="${arrow}" style="--a:${Math.min(a, b)};--b:${Math.max(a, b)}">${label}</div></summary>\
<pre><b>${hop}, ${transport.toUpperCase()}, ${bytes.length} bytes</b>${text}</pre></details>`;
  }

  private mark(kind: string, { time, node = '' }: { time: number; node?: string }, content: Markup | string): Markup {
    return html`<div class="row mark ${kind}" style="--a:${this.laneOf(node)}">${this.backdrop(time)}<p>${content}</p></div>`;
  }

  private backdrop(time: number): Markup {
    const outages = [...this.down.keys()].map((name) => html`<i class="down" style="--a:${this.laneOf(name)}"></i>`);
    return html`<time>${((time - this.start) / 1000).toFixed(3)}</time>${outages}`;
  }

  private laneOf(name: string): number {
    return this.lanes.findIndex((lane) => lane.name === name);
  }
}

export function ladderOf({ parties, entries }: Timeline): Markup {
  const first = entries.find(({ kind }) => kind === 'step') ?? entries[0];
  const ladder = new Ladder(parties, first?.time ?? 0);
  const starts = entries.flatMap(({ kind }, at) => (at === 0 || kind === 'step' || kind === 'lab' ? [at] : []));
  const parts = starts.map((start, index) => entries.slice(start, starts[index + 1]));
  return ladder.frame(
    parts.flatMap((part) =>
      part[0]?.kind === 'step' ? ladder.step(part[0], part.slice(1)) : part.map((entry) => ladder.row(entry)),
    ),
  );
}

const stepTitle = ({ number, title, clause }: Step) => html`${number}. ${title} <small>${clause}</small>`;
const classes = (...names: (string | false | undefined)[]) => names.filter(Boolean).join(' ');
const clipped = (text: string) => (text.length > LABEL_CHARACTERS ? `${text.slice(0, LABEL_CHARACTERS)}…` : text);
const endText = ({ address, port }: Endpoint) =>
  address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
