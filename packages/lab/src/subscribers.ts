import type {
  AttachResult,
  DeregisterRequest,
  DeregisterResult,
  Entry,
  EntryInput,
  Forwarding,
  ForwardingReply,
  ImportResult,
  ResetResult,
  Subscriber,
  SubscriberDetail,
  SubscriberPage,
  SubscriberSummary,
} from '@reims/ims';
import { type Role, UserError } from '@reims/runtime';
import type { AdminClient, Method } from './admin-client.ts';
import type { RunningLab } from './running-lab.ts';

const pathOf = (id: string) => `/subscribers/${encodeURIComponent(id)}`;

/** The subscribers of a lab, through whichever HSS is running. An id is any identity, an IMSI or an MSISDN. */
export class Subscribers {
  constructor(private readonly lab: RunningLab) {}

  /** Adds the entries or replaces those that exist: all of them, or none. */
  import(entries: readonly EntryInput[]): Promise<ImportResult> {
    return this.call('POST', '/subscribers', entries);
  }

  /** With their secrets and Sh data. `temporary` adds registrations, serving nodes and Sh subscriptions. */
  export({ temporary = false } = {}): Promise<Entry[]> {
    return this.call('GET', `/export?temporary=${temporary}`);
  }

  /** Makes the HSS lose its temporary data. */
  reset(): Promise<ResetResult> {
    return this.call('POST', '/reset');
  }

  /** The home domain, of which the default identities are made. */
  async domain(): Promise<string> {
    return (await this.call<{ domain: string }>('GET', '/config')).domain;
  }

  async list(): Promise<SubscriberSummary[]> {
    const pages = [await this.call<SubscriberPage>('GET', '/subscribers')];
    for (let next = pages[0]?.next; next; next = pages.at(-1)?.next) {
      pages.push(await this.call('GET', `/subscribers?after=${encodeURIComponent(next)}`));
    }
    return pages.flatMap((page) => page.subscribers);
  }

  /** One page of those that have the text in an identity or a number. */
  search(search: string, limit: number, after = '0'): Promise<SubscriberPage> {
    return this.call('GET', `/subscribers?${new URLSearchParams({ search, limit: String(limit), after })}`);
  }

  /** One subscriber as `import` takes it, with its secrets. With `only`, an identity that several share is refused. */
  entry(id: string, { only = false } = {}): Promise<Subscriber> {
    return this.call('GET', `/export/${encodeURIComponent(id)}?only=${only}`);
  }

  show(id: string): Promise<SubscriberDetail> {
    return this.call('GET', pathOf(id));
  }

  remove(id: string): Promise<DeregisterResult> {
    return this.call('DELETE', pathOf(id));
  }

  deregister(id: string, request: DeregisterRequest = {}): Promise<DeregisterResult> {
    return this.call('POST', `${pathOf(id)}/deregister`, request);
  }

  /** Has the user's S-CSCF ask each UE to register again. `asked` counts those that follow the reg event, and so hear it. */
  async reauthenticate(id: string): Promise<{ id: string; asked: number }> {
    const { impi, state, scscf, sets } = await this.show(id);
    if (state !== 'registered') throw new UserError(`${impi} is not registered`);
    const node = (await this.lab.status()).find(({ name }) => name === scscf);
    if (node?.state !== 'running')
      throw new UserError(`the user's S-CSCF, ${scscf}, is ${node?.state ?? 'not in this lab'}`);
    let asked = 0;
    for (const { identities } of sets.filter(({ registered }) => registered.includes(impi))) {
      const path = `/users/${encodeURIComponent(identities[0]?.uri ?? '')}/reauthenticate`;
      asked += (await this.lab.admin(node.name).call<{ asked: number }>('POST', path)).asked;
    }
    return { id: impi, asked };
  }

  /** Sets the forwarding of a public identity through an AS, and attaches that AS if there is anything to forward. */
  async forward(impu: string, forwarding: Forwarding): Promise<ForwardingReply & AttachResult> {
    const path = `/users/${encodeURIComponent(impu)}/forwarding`;
    const reply = await (await this.running('as')).call<ForwardingReply>('PUT', path, forwarding);
    if (!Object.values(reply.forwarding).some(Boolean)) return { ...reply, attached: false };
    return { ...reply, ...(await this.call<AttachResult>('POST', `${pathOf(impu)}/criteria`, reply.criterion)) };
  }

  private async call<Result>(method: Method, path: string, body?: unknown): Promise<Result> {
    return (await this.running('hss')).call(method, path, body);
  }

  private async running(role: Role): Promise<AdminClient> {
    const all = (await this.lab.status()).filter((node) => node.role === role);
    const found = all.find(({ state }) => state === 'running');
    if (found) return this.lab.admin(found.name);
    const states = all.map(({ name, state }) => `${name} is ${state}`);
    throw new UserError(`this needs a running ${role.toUpperCase()}, and ${states.join(', ') || 'the lab has none'}`);
  }
}
