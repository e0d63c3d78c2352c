import type { LabConfig } from '@reims/runtime';
import type { Timeline } from './timeline.ts';
import { read } from './wire/readers.ts';

const MOST_MESSAGES = 12;

export const externalNames = ({ nodes }: LabConfig): string[] =>
  nodes.filter(({ external }) => external).map(({ name }) => name);

/** The first messages to and from these nodes since a time, a line for each: what they did instead. */
export function exchangesOf(names: readonly string[], { entries }: Timeline, since: number): string[] {
  const lines = entries.flatMap((entry) => {
    if (entry.kind !== 'message' || entry.time < since) return [];
    const ends = [entry.sender.name, entry.receiver.name];
    if (!ends.some((name) => names.includes(name))) return [];
    const { name, remark, chatter } = read(entry);
    return chatter ? [] : `${ends.join(' > ')}: ${name}${remark ? ` (${remark})` : ''}`;
  });
  return lines.filter((line, index) => line !== lines[index - 1]).slice(0, MOST_MESSAGES);
}
