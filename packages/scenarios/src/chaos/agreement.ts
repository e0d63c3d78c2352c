import type { LabConfig, Role } from '@reims/runtime';
import type { Member } from './crowd.ts';
import type { Fault } from './schedule.ts';
import { type Bound, type Observed, type UserView, viewsOf } from './snapshot.ts';
import { untilNone } from './waiting.ts';

/** The only differences that pass. Each needs a fault that explains it, or a flag by which its node knows of it. */
export const ALLOWANCES = {
  'not-restored': 'not yet restored at the S-CSCF (TS 23.380 4.3.2, 4.4.2)',
  'pcscf-lost': 'not yet restored at the P-CSCF (TS 23.380 5.3 to 5.5)',
  moved: 'given to another S-CSCF, and the phone is yet to register again (TS 23.380 4.3.3)',
  unanswered: 'the phone got no answer to its last REGISTER',
  untrusted: 'a copy that its S-CSCF no longer trusts (TS 23.380 4.3.2)',
  'catching-up': 'a change that the HSS is yet to hear of (TR 29.866 6.2, TR 23.820 6.6.2)',
  'left-behind': 'a registration that the phone has left, which runs out by itself (RFC 3261 10.3)',
} as const;
export type Allowance = keyof typeof ALLOWANCES;

export interface Difference {
  readonly user: string;
  readonly text: string;
  /** Missing for a disagreement. */
  readonly allowed?: Allowance | undefined;
}

export interface Circumstances {
  readonly config: LabConfig;
  readonly faults: readonly Pick<Fault, 'kind' | 'node'>[];
  /** Every user has been served since the last fault, so nothing may still be waiting for that. */
  readonly served: boolean;
}

/** Compares the HSS, the S-CSCFs, the P-CSCFs and the phone. An external node can't be asked, and is left out. */
export function differencesOf(view: UserView, { config, faults, served }: Circumstances): Difference[] {
  const { user, phone, hss, scscfs, pcscfs } = view;
  const found: Difference[] = [];
  const differ = (text: string, excuses: Partial<Record<Allowance, boolean>>) =>
    found.push({ user, text, allowed: (Object.keys(excuses) as Allowance[]).find((name) => excuses[name]) });
  const hit = (node: string) => faults.some((fault) => fault.node === node);
  const hitAny = (...roles: Role[]) => config.nodes.some(({ name, role }) => roles.includes(role) && hit(name));
  const isOwn = (node: string) => config.nodes.some(({ name, external }) => name === node && !external);
  const inUse = ({ contact }: { contact: string }, pcscf: string) =>
    contact === phone.registered?.contact && pcscf === phone.registered.pcscf;
  const unanswered = !served && phone.unsure;
  const leftBehind = faults.length > 0;
  const pcscfLost = (pcscf: string) =>
    !served && (hit(pcscf) || (phone.attached && hitAny('pgw-stub', 'mme-stub', 'pcrf')));
  const assigned = hss.state === 'registered' ? hss.scscf : null;
  const serving = scscfs.find(({ node }) => node === assigned);
  const hssSays = assigned ? `the HSS names ${assigned}` : `the HSS has the user ${hss.state}`;

  for (const { node, trusted, backedUp, bindings } of scscfs) {
    const flagged = { untrusted: !trusted, 'catching-up': view.catchingUp };
    if (node !== assigned) {
      const lostRtr = node !== phone.registered?.scscf && (hit(node) || hitAny('hss'));
      differ(`${node} has a binding, but ${hssSays}`, { ...flagged, 'left-behind': lostRtr });
    } else if (backedUp && !sameBindings(bindings, hss.backup)) {
      differ(`the bindings at ${node} are not those of the restoration data`, flagged);
    }
  }
  if (assigned && !serving && isOwn(assigned)) {
    const restorable = hss.backup.length > 0 || !config.restoration.scscf;
    differ(`${hssSays}, which has no binding`, {
      'catching-up': view.catchingUp,
      'not-restored': !served && restorable && (hit(assigned) || hitAny('hss')),
    });
  }

  // Calls go by the serving S-CSCF's bindings, or by those that it would restore.
  const routed = serving?.trusted ? serving.bindings : hss.backup;
  for (const binding of routed) {
    const { contact, pcscf } = binding;
    if (!isOwn(pcscf) || pcscfs.some((each) => each.node === pcscf && each.contact === contact)) continue;
    differ(`${contact} is bound through ${pcscf}, which has no such registration`, {
      'left-behind': leftBehind && !inUse(binding, pcscf),
      'pcscf-lost': pcscfLost(pcscf),
      unanswered,
    });
  }
  const known = assigned === null || serving !== undefined || hss.backup.length > 0;
  for (const registration of pcscfs) {
    const { node, contact, scscf } = registration;
    const excuses = {
      'left-behind': leftBehind && !inUse(registration, node),
      'catching-up': view.catchingUp,
      unanswered,
    };
    if (known && !routed.some((each) => each.contact === contact && each.pcscf === node))
      differ(`${node} has ${contact} registered, which no call would reach`, {
        ...excuses,
        'pcscf-lost': pcscfLost(node),
      });
    else if (scscf !== assigned)
      differ(`${node} routes to ${scscf}, but ${hssSays}`, { ...excuses, moved: !served && hit(scscf) });
  }
  if (phone.registered && !routed.some((each) => inUse(each, each.pcscf)) && known) {
    differ('the phone is registered, but no call would reach it', {
      'catching-up': view.catchingUp,
      'pcscf-lost': pcscfLost(phone.registered.pcscf),
      unanswered,
    });
  }
  return found;
}

function sameBindings(a: readonly Bound[], b: readonly Bound[]): boolean {
  const essence = (all: readonly Bound[]) =>
    all
      .map(({ contact, details }) => `${contact} ${details}`)
      .sort()
      .join();
  return essence(a) === essence(b);
}

/**
 * Nodes can't all be read at one instant, and phones go on refreshing. So a disagreement counts only if every reading
 * within `forMs` shows it. The allowed differences are those of the first reading.
 */
export async function lastingDifferences(
  lab: Observed,
  members: readonly Member[],
  { forMs, signal, ...circumstances }: Omit<Circumstances, 'config'> & { forMs: number; signal?: AbortSignal },
): Promise<Difference[]> {
  const read = async (some: readonly Member[]) =>
    (await viewsOf(lab, some)).flatMap((view) => differencesOf(view, { config: lab.config, ...circumstances }));
  const first = await read(members);
  let lasting = first.filter(({ allowed }) => !allowed);
  const readAgain = async () => {
    const now = await read(members.filter(({ name }) => lasting.some(({ user }) => user === name)));
    lasting = lasting.filter(({ user, text }) =>
      now.some((each) => each.user === user && each.text === text && !each.allowed),
    );
    return lasting;
  };
  return [...(await untilNone(forMs, readAgain, signal)), ...first.filter(({ allowed }) => allowed)];
}
