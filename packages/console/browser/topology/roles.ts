import type { NodeView } from '../../src/lab/views.ts';
import { counted } from '../shell/words.ts';

/** Beside the nodes, the drawing has phones and the HSS's database. */
export type Kind = NodeView['role'] | 'phone' | 'database';

interface RoleFacts {
  readonly title: string;
  readonly about: string;
  /** Its place: the step from the phones into the core, and the band across. The last band is the packet core. */
  readonly cell: readonly [step: number, band: 0 | 1 | 2];
  /** The gauges worth showing, with what each counts. The first goes into the drawing. */
  readonly gauges?: Readonly<Record<string, string>>;
}

/** Kinds that share a cell are stacked in this order. */
export const ROLES: Record<Kind, RoleFacts> = {
  phone: { title: 'UE', about: '', cell: [0, 1] },
  ibcf: { title: 'IBCF', about: 'The border between a visited network and the home network.', cell: [1, 0] },
  pcscf: {
    title: 'P-CSCF',
    about: "A phone's first hop. Without it, its phones are out of reach until they register through another.",
    cell: [1, 1],
    gauges: { reims_registrations: 'phone', reims_call_dialogs: 'call leg' },
  },
  icscf: {
    title: 'I-CSCF',
    about: "It finds a user's S-CSCF, and picks another when that one has failed. It keeps no state.",
    cell: [2, 0],
  },
  scscf: {
    title: 'S-CSCF',
    about: 'It holds registrations, in memory. If it loses them, they are restored from the HSS.',
    cell: [3, 1],
    gauges: { reims_registered_users: 'user' },
  },
  as: {
    title: 'AS',
    about: "An application server, to which a user's filter criteria send requests.",
    cell: [4, 0],
    gauges: { reims_calls: 'call' },
  },
  slf: { title: 'SLF', about: 'It tells which HSS holds a user.', cell: [4, 1] },
  hss: {
    title: 'HSS',
    about: 'It keeps the subscribers, and the backup of every registration, on disk.',
    cell: [4, 1],
  },
  database: { title: 'PostgreSQL', about: '', cell: [5, 1] },
  pcrf: {
    title: 'PCRF',
    about: 'It turns calls into bearers, and can have a phone moved off a failed P-CSCF.',
    cell: [2, 2],
    gauges: { reims_pcrf_gx_sessions: 'session' },
  },
  'agw-stub': {
    title: 'AGW',
    about: 'It relays the media of calls.',
    cell: [2, 2],
    gauges: { reims_agw_contexts: 'context' },
  },
  'pgw-stub': {
    title: 'PGW',
    about: 'It gives a phone its address and its list of P-CSCFs.',
    cell: [3, 2],
    gauges: { reims_pgw_sessions: 'session' },
  },
  'pgw-u': { title: 'PGW-U', about: 'The user plane of the PGW.', cell: [3, 2] },
  'mme-stub': {
    title: 'MME',
    about: 'It attaches phones, and makes one reconnect when the HSS reports a failed P-CSCF.',
    cell: [4, 2],
    gauges: { reims_mme_ues: 'phone' },
  },
};

export function gaugesOf({ role, figures }: NodeView): string[] {
  const gauges = Object.entries(ROLES[role].gauges ?? {});
  return gauges.flatMap(([name, noun]) => (figures[name] === undefined ? [] : counted(figures[name], noun)));
}

export function stateOf({ state, drain }: NodeView): { text: string; tone: string } {
  if (drain && state === 'running') return { text: drain.empty ? 'drained' : 'draining', tone: 'warn' };
  const tones = { starting: 'plain', running: 'ok', frozen: 'cold', down: 'bad', external: 'plain', cut: 'bad' };
  return { text: state === 'cut' ? 'cut off' : state, tone: tones[state] };
}
