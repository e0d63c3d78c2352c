import { addressInSubnet, type LabConfig, mergeSettings, type Settings } from '@reims/runtime';
import {
  type Listener,
  ProxyContext,
  parseSipUri,
  randomId,
  type ServerTransaction,
  SipRequest,
  SipStack,
} from '@reims/sip';
import { afterAll, beforeAll } from 'vitest';
import { cleanUps } from './clean-up.ts';
import { Core } from './core.ts';
import { freeSubnet } from './lab.ts';

const HOST = 210;

export type Behaviour = (transaction: ServerTransaction, stack: SipStack) => unknown;

/** Sends the request back along its Route, after `edit`. A REGISTER is accepted. */
export const relays =
  (edit: (request: SipRequest) => unknown = () => {}): Behaviour =>
  (transaction, stack) => {
    if (transaction.request.method === 'REGISTER') return transaction.reply(200);
    edit(transaction.request);
    return ProxyContext.open(stack, transaction).forward();
  };

export const answers =
  (status: number): Behaviour =>
  (transaction) =>
    transaction.reply(status);

/** Somebody else's application servers, on one socket. The user part of a URI tells them apart. */
export class OutsideAs {
  stack: SipStack;
  private listener: Listener;
  private readonly services = new Map<string, { behave: Behaviour; seen: SipRequest[] }>();

  async open({ subnet, nodes }: LabConfig): Promise<void> {
    const hosts = new Map(nodes.map(({ fqdn, address }) => [fqdn, { transport: 'tcp', address, port: 5060 }]));
    const request = (transaction: ServerTransaction) => {
      const { request } = transaction;
      const { behave, seen } = this.services.get((request.route ?? parseSipUri(request.uri)).user);
      seen.push(request.clone());
      request.shift('Route');
      return behave(transaction, this.stack);
    };
    this.stack = new SipStack({ name: 'outside', hosts, handler: { request } });
    this.listener = await this.stack.listen({ address: addressInSubnet(subnet, HOST), port: 0 });
  }

  /** A new server: its URI, and the requests that it has had. */
  service(behave: Behaviour = relays()) {
    const name = `service${this.services.size}`;
    const seen: SipRequest[] = [];
    this.services.set(name, { behave, seen });
    return { server: `sip:${name}@${this.listener.sentBy};transport=tcp`, seen };
  }

  /** A URI at which nothing listens. */
  get dead(): string {
    return `sip:${this.listener.address}:9;transport=tcp`;
  }

  /** Sends a request of its own, and gives the final response. */
  async send(method: string, uri: string, headers = {}, body = '') {
    const parties = { From: `<sip:${this.listener.sentBy}>;tag=${randomId()}`, To: `<${uri}>` };
    return (await this.stack.send(SipRequest.create(method, uri, { ...parties, ...headers }, body)).outcome).response;
  }
}

/** A core for all the tests of a file or a `describe`, and an outside AS that it trusts. */
export function coreWithOutsideAs(settings: Settings = {}) {
  const core = new Core();
  const outside = new OutsideAs();
  const { defer, run } = cleanUps();
  beforeAll(async () => {
    const subnet = await freeSubnet(defer);
    const own = { subnet, sip: { trustedPeers: [addressInSubnet(subnet, HOST)] }, scscf: { asTimeoutMs: 60_000 } };
    await (await core.prepare(mergeSettings(own, settings), defer)).startAll();
    await outside.open(core.config);
    defer(() => outside.stack.close());
  });
  afterAll(run);
  return { core, outside };
}

/** A criterion whose trigger points must all hold. */
export const when = ({ server }: { server: string }, ...points: object[]) => ({
  priority: 0,
  server,
  trigger: { points },
});

/** Gives the criteria their priorities, in this order. */
export const inOrder = (...criteria: object[]) => criteria.map((criterion, priority) => ({ ...criterion, priority }));

/** The final status of a phone's request. */
export const statusOf = (request: Promise<unknown>): Promise<number> =>
  request.then(
    () => 200,
    (error) => error.response?.status ?? Promise.reject(error),
  );

/** The requests that reach a phone from now on. */
export function inboxOf(phone): SipRequest[] {
  const inbox: SipRequest[] = [];
  phone.on('message', (_, request) => inbox.push(request));
  phone.on('call', ({ invite }) => inbox.push(invite));
  return inbox;
}

/** Calls, and hangs up once it is answered. */
export const callAndHangUp = async (phone, target: string) => (await phone.call(target).answered).hangUp();
