import { isDeepStrictEqual } from 'node:util';
import type { Far, Pdr, Urr } from '@reims/epc';
import type { LabConfig } from '@reims/runtime';
import type { Session } from '../sessions.ts';

/** Our name for what the user plane is to detect, since a filter can't tell one kind of RTCP from another. */
export const RECEIVER_REPORTS = 'rtcp-rr';

/** The name of a rule of local policy begins so. */
export const LOCAL_RULE = 'local-';

/** One kind of packet, where it goes, and what is reported of it. Its PDR and its FAR share an id. */
export interface Path {
  /** The PCC rule that it serves. */
  readonly rule?: string;
  readonly pdr: Omit<Pdr, 'id' | 'far' | 'urr'>;
  readonly to: Far['to'];
  readonly urr?: Omit<Urr, 'id'>;
}

/** A PCRF's rule comes before a local one, so that the local one falls idle. */
const PRECEDENCE = { pcrf: 100, local: 200, receiverReports: 300, rest: 400 };

/** What the user plane at `address` should do for a session. */
export function pathsOf(session: Session, address: string, { bypass, pgw }: LabConfig): Path[] {
  const uplink = (teid: number, precedence: number, filters?: string[]) =>
    ({
      pdr: {
        precedence,
        detects: {
          source: 'access',
          tunnel: { teid, address },
          ue: { as: 'source', address: session.address },
          filters,
        },
        removeHeader: 'gtpU',
      },
      to: { destination: 'core' },
    }) as const;
  const downlink = (teid: number, precedence: number, narrower: Partial<Pdr['detects']> = {}) =>
    ({
      pdr: {
        precedence,
        detects: { source: 'core', ue: { as: 'destination', address: session.address }, ...narrower },
      },
      to: { destination: 'access', tunnel: { teid, address: session.peer.address } },
    }) as const;

  const { userTeid } = session.peer;
  const paths: Path[] = [uplink(session.teid, PRECEDENCE.rest), downlink(userTeid, PRECEDENCE.rest)];
  if (bypass.pcrf) {
    const urr = { method: { event: true }, triggers: { start: true } };
    paths.push({ ...downlink(userTeid, PRECEDENCE.receiverReports, { application: RECEIVER_REPORTS }), urr });
  }
  const idle = { method: { volume: true }, triggers: { inactivity: true }, inactivityS: pgw.bearerIdleS };
  for (const { ownTeid, peerTeid, rules } of session.bearers.values()) {
    for (const { name, flows } of rules) {
      const filters = flows.flatMap(({ description }) => description ?? []);
      const precedence = name.startsWith(LOCAL_RULE) ? PRECEDENCE.local : PRECEDENCE.pcrf;
      const both = { rule: name, urr: bypass.pcrf ? idle : undefined };
      paths.push({ ...uplink(ownTeid, precedence, filters), ...both });
      paths.push({ ...downlink(peerTeid, precedence, { filters }), ...both });
    }
  }
  return paths;
}

const LARGEST_ID = 0xffff;

/** The paths that the user plane has for one session. */
export class Installed {
  private readonly paths = new Map<number, { path: Path; urr?: number }>();
  /** By id. Both directions of a rule count towards one URR. */
  private readonly urrs = new Map<number, Path>();
  private lastId = 0;

  /** The path that a URR reports on. */
  reportedBy(urr: number): Path | undefined {
    return this.urrs.get(urr);
  }

  /** Takes the new paths as installed, and gives the request's content. Nothing, if they are the old ones. */
  changeTo(wanted: readonly Path[]) {
    const gone = [...this.paths].filter(([, { path }]) => !wanted.some((each) => isDeepStrictEqual(each, path)));
    const added = wanted.filter((each) => ![...this.paths.values()].some(({ path }) => isDeepStrictEqual(each, path)));
    if (gone.length + added.length === 0) return undefined;
    for (const [id] of gone) this.paths.delete(id);

    const pdrs: Pdr[] = [];
    const fars: Far[] = [];
    const urrs: Urr[] = [];
    for (const path of added) {
      const id = this.freeId();
      const shared = [...this.urrs].find(([, other]) => other.rule === path.rule)?.[0];
      const urr = path.urr && (shared ?? id);
      if (path.urr && shared === undefined) {
        this.urrs.set(id, path);
        urrs.push({ id, ...path.urr });
      }
      this.paths.set(id, { path, urr });
      pdrs.push({ id, ...path.pdr, far: id, urr });
      fars.push({ id, action: { forward: true }, to: path.to });
    }
    const unused = [...this.urrs.keys()].filter((id) => ![...this.paths.values()].some(({ urr }) => urr === id));
    for (const id of unused) this.urrs.delete(id);
    const removed = gone.map(([id]) => ({ id }));
    return { removePdrs: removed, removeFars: removed, removeUrrs: unused.map((id) => ({ id })), pdrs, fars, urrs };
  }

  private freeId(): number {
    do this.lastId = (this.lastId % LARGEST_ID) + 1;
    while (this.paths.has(this.lastId) || this.urrs.has(this.lastId));
    return this.lastId;
  }
}
