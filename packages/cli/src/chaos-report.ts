import type { ChaosResult, CheckResult, Fault, Losses, Tally } from '@reims/scenarios';
import { table } from './output.ts';

/** The rest are in `result.json`. */
const MOST_LINES = 12;

const seconds = (ms: number) => `${(ms / 1000).toFixed(1)} s`;

export const faultText = ({ kind, node, forMs }: Fault): string =>
  `${kind} ${node}${kind === 'restart' ? '' : ` for ${seconds(forMs)}`}`;

export const scheduleLine = (fault: Fault): string => `${seconds(fault.atMs).padStart(9)}  ${faultText(fault)}`;

export function checkText(
  { passed, title, problems, allowed = {} }: CheckResult,
  words: Record<string, string>,
): string {
  const shown = problems.slice(0, MOST_LINES);
  const more = problems.length > shown.length ? [`and ${problems.length - shown.length} more`] : [];
  const remarks = Object.entries(allowed).map(([name, users]) => `allowed for ${users} of the users: ${words[name]}`);
  const details = [...shown, ...more, ...remarks].map((line) => [line]);
  return `  ${passed ? 'ok  ' : 'MISS'}  ${title}\n${table(details, '        ')}`.trimEnd();
}

export function lossesText({ faults, before, losses }: ChaosResult): string {
  const share = ({ lost, of }: Tally) => (of === 0 ? '-' : `${lost}/${of}`);
  const row = (name: string, { calls, registrations, registrationsEnded }: Losses) => [
    name,
    ...[calls.established, calls.ringing, calls.after, ...Object.values(registrations)].map(share),
    String(registrationsEnded),
  ];
  const rows = [
    ['', 'CALLS LOST', '', '', 'REGISTERS FAILED', '', '', 'REGISTRATIONS'],
    ['FAULT', 'established', 'ringing', 'begun after', 'initial', 'refresh', 'leaving', 'lost'],
    row('before any', before),
    ...faults.map((fault) => row(faultText(fault), fault.losses)),
    row('all faults', losses),
  ];
  const causes = [
    ...Object.entries(losses.causes),
    ...Object.entries(before.causes).map(([cause, count]) => [`before any fault: ${cause}`, count] as const),
  ]
    .sort(([, a], [, b]) => b - a)
    .slice(0, MOST_LINES)
    .map(([cause, count]) => [String(count).padStart(5), cause]);
  return `${table(rows, '  ')}\n\n${table(causes, '  ')}`.trimEnd();
}
