import type { Entry, Timeline } from '../timeline.ts';
import { html, type Markup } from './html.ts';
import { Ladder, type Row } from './ladder.ts';
import { rowOf } from './rows.ts';

type Step = Extract<Entry, { kind: 'step' }>;

const WITHOUT_ROUTINE = 'body:not(:has(#routine:checked))';

/** A step with its rows. One that only prepares the story starts folded, so that the fault is soon in view. */
function stepOf(ladder: Ladder, { number, title, clause }: Step, rows: readonly Row[]): Markup {
  const shown = rows.filter((row) => row.kind === 'message' && !row.chatter).length;
  const open = clause !== undefined || rows.some(({ kind }) => ['fault', 'mend', 'missed'].includes(kind));
  const count = shown > 0 && html` <i>${shown} messages</i>`;
  return html`<details id="step-${number}"${open && html` open`}><summary class="step">${number}. ${title}${count} <small>${clause}</small></summary>\
${rows.map((row) => html`\n${ladder.row(row)}`)}</details>`;
}

const lanesOf = (row: Row) =>
  row.kind !== 'message' ? [row.node] : row.chatter === 'routine' ? [] : [row.from, row.to];

/** A finished timeline, step by step. A node that only probes has no lane while `#routine` is unchecked. */
export function ladderOf({ parties, entries }: Timeline): Markup {
  const first = entries.find(({ kind }) => kind === 'step') ?? entries[0];
  const ladder = new Ladder(parties, first?.time ?? 0);
  const rows = entries.map(rowOf);
  const starts = entries.flatMap(({ kind }, at) => (at === 0 || kind === 'step' || kind === 'lab' ? [at] : []));
  const parts = starts.flatMap((start, index) => {
    const [head, part] = [entries[start], rows.slice(start, starts[index + 1])];
    return head?.kind === 'step' ? stepOf(ladder, head, part.slice(1)) : part.map((row) => ladder.row(row));
  });
  const involved = new Set(rows.flatMap(lanesOf));
  const places = [ladder.places(), ladder.places(WITHOUT_ROUTINE, (name) => involved.has(name))];
  return html`<style>${places}</style>${ladder.frame(parts)}`;
}
