import type { ListedRegistration, ListedUser, SubscriberDetail } from '@reims/ims';
import type { Lab } from '@reims/lab';
import { type LabConfig, type Listing, nodesOf, type Role } from '@reims/runtime';
import { parseNameAddr, parseSipUri, splitList } from '@reims/sip';
import pLimit from 'p-limit';
import type { Member } from './crowd.ts';

export type Observed = Pick<Lab, 'config' | 'admin' | 'subscribers'>;

/** A registered contact, with the P-CSCF that its Path begins at. */
export interface Bound {
  readonly contact: string;
  readonly pcscf: string;
  /** Its Path and its Call-ID. */
  readonly details: string;
}

/** What everybody holds of one user. Nodes go by their names. */
export interface UserView {
  readonly user: string;
  readonly phone: {
    readonly attached: boolean;
    readonly unsure: boolean;
    readonly registered?: { readonly contact: string; readonly pcscf: string; readonly scscf: string } | undefined;
  };
  readonly hss: { readonly state: SubscriberDetail['state']; readonly scscf: string | null; readonly backup: Bound[] };
  /** The S-CSCFs that have a binding. */
  readonly scscfs: (Pick<ListedUser, 'trusted' | 'backedUp'> & { node: string; bindings: Bound[] })[];
  readonly pcscfs: { readonly node: string; readonly contact: string; readonly scscf: string }[];
  /** Some S-CSCF has a change of this user that the HSS has yet to hear of. */
  readonly catchingUp: boolean;
}

const QUERIES_AT_ONCE = 8;
const ANSWER_MS = 60_000;

/** A node that has hung must not hang its judge. */
export const ask = <Result>(lab: Observed, node: string, path: string): Promise<Result> =>
  lab.admin(node).call<Result>('GET', path, undefined, AbortSignal.timeout(ANSWER_MS));

export async function viewsOf(lab: Observed, members: readonly Member[]): Promise<UserView[]> {
  const { config } = lab;
  const [users, registrations, stored] = await Promise.all([
    listAll<ListedUser>(lab, 'scscf', '/users'),
    listAll<ListedRegistration>(lab, 'pcscf', '/registrations'),
    pLimit(QUERIES_AT_ONCE).map(members, async (member) => ({
      member,
      detail: await lab.subscribers.show(member.impi),
    })),
  ]);
  const nodeOf = (routes: readonly string[]) => nodeAt(config, hostOf(routes.at(-1)));
  const bound = (contact: string, path: readonly string[], callId = ''): Bound => ({
    contact,
    pcscf: nodeOf(path),
    details: `${path.join()} ${callId}`,
  });
  return stored.map(({ member: { name, impi, ue, modem, unsure }, detail }) => {
    const { binding } = ue;
    const held = users.filter((user) => user.impi === impi);
    const backups = detail.sets.flatMap(({ restoration }) => restoration.flatMap(({ contacts }) => contacts));
    return {
      user: name,
      phone: {
        attached: modem !== undefined,
        unsure,
        registered: binding && {
          contact: ue.contactUri,
          pcscf: nodeAt(config, binding.flow.address),
          scscf: nodeOf(binding.serviceRoute),
        },
      },
      hss: {
        state: detail.state,
        scscf: detail.scscf,
        backup: backups.map(({ contact, path, callId }) => bound(parseNameAddr(contact).uri, splitList(path), callId)),
      },
      scscfs: held
        .filter(({ bindings }) => bindings.length > 0)
        .map((user) => ({
          ...user,
          bindings: user.bindings.map((each) => bound(each.contact, each.path, each.callId)),
        })),
      pcscfs: registrations
        .filter((each) => each.impi === impi)
        .flatMap(({ node, contacts, serviceRoute }) =>
          contacts.map((contact) => ({ node, contact, scscf: nodeOf(serviceRoute) })),
        ),
      catchingUp: held.some(({ catchingUp, confirmed }) => catchingUp || !confirmed),
    };
  });
}

const hostOf = (route: string | undefined) => (route === undefined ? '' : parseSipUri(parseNameAddr(route).uri).host);

const nodeAt = ({ nodes }: LabConfig, host: string) =>
  nodes.find(({ fqdn, address }) => host === fqdn || host === address)?.name ?? host;

async function listAll<Item>(lab: Observed, role: Role, path: string): Promise<(Item & { node: string })[]> {
  const all: (Item & { node: string })[] = [];
  for (const { name: node } of nodesOf(lab.config, role).filter(({ external }) => !external)) {
    for (let after: number | null = 0; after !== null; ) {
      const page: Listing<Item> = await ask(lab, node, `${path}?limit=10000&after=${after}`);
      all.push(...page.items.map((item) => ({ ...item, node })));
      after = page.next;
    }
  }
  return all;
}
