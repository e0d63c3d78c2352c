import type { Incident, Party } from '../timeline.ts';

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

const rankOf = ({ role }: Party) => (LANE_ORDER.includes(role) ? LANE_ORDER.indexOf(role) : LANE_ORDER.length);

export const inLaneOrder = (parties: readonly Party[]): Party[] =>
  parties.toSorted((a, b) => rankOf(a) - rankOf(b) || a.name.localeCompare(b.name, 'en', { numeric: true }));

/** The nodes that are out of service, by name. What is sent to a frozen one may still be read later. */
export type Outages = Readonly<Record<string, 'killed' | 'frozen'>>;

export function outagesAfter(before: Outages, { node, action }: Pick<Incident, 'node' | 'action'>): Outages {
  const { [node]: _, ...others } = before;
  if (action === 'kill' || action === 'exit') return { ...others, [node]: 'killed' };
  return action === 'freeze' || action === 'cut' ? { ...others, [node]: 'frozen' } : others;
}
