import { EventEmitter, once } from 'node:events';
import { REGINFO_TYPE, writeRegInfo } from '@reims/ims';
import { Dialog, type Flow, type ServerTransaction, type SipRequest, SipStack } from '@reims/sip';
import { onTestFinished } from 'vitest';
import { Ue, type UeOptions } from '../src/index.ts';

export const DOMAIN = 'ims.example';
export const IMPU = `sip:+15550100@${DOMAIN}`;
export const PATH = 'sip:term@pcscf.ims.example;lr';
export const SERVICE_ROUTE = 'sip:scscf.ims.example;lr;orig';

/** A P-CSCF that the test plays by hand, request by request. */
export async function pcscf() {
  const arrivals = new EventEmitter();
  const transactions: ServerTransaction[] = [];
  const acks: SipRequest[] = [];
  const keepAlives: string[] = [];
  const arrive = <Item>(queue: Item[], item: Item) => {
    queue.push(item);
    arrivals.emit('arrival');
  };
  const take = async <Item>(queue: Item[]) => {
    while (queue.length === 0) await once(arrivals, 'arrival');
    return queue.shift() as Item;
  };
  const stack = new SipStack({
    name: 'network',
    handler: {
      request: (transaction) => arrive(transactions, transaction),
      ack: (ack) => arrive(acks, ack),
      keepAlive: (octets) => arrive(keepAlives, octets),
    },
  });
  const listener = await stack.listen({ address: '127.0.0.1', port: 0 });
  onTestFinished(() => stack.close());

  let flow: Flow;
  async function next(method: string) {
    const transaction = await take(transactions);
    if (transaction.request.method !== method) throw new Error(`expected ${method}, got ${transaction.request.method}`);
    flow = transaction.source;
    return transaction;
  }
  async function acceptRegister(headers = {}, expires = 3600) {
    const transaction = await next('REGISTER');
    const Contact = `${transaction.request.get('Contact')};expires=${expires}`;
    const own = { Contact, Path: `<${PATH}>`, 'Service-Route': `<${SERVICE_ROUTE}>`, 'P-Associated-URI': `<${IMPU}>` };
    transaction.reply(200, { headers: { ...own, ...headers } });
    return transaction.request;
  }
  const send = async (request: SipRequest, onResponse?) =>
    (await stack.send(request, { flow, onResponse }).outcome).response;
  return {
    stack,
    endpoint: { address: listener.address, port: listener.port },
    waiting: transactions,
    next,
    keepAlives,
    nextKeepAlive: () => take(keepAlives),
    nextAck: () => take(acks),
    acceptRegister,
    send,
    flow: () => flow,

    /** Accepts a SUBSCRIBE, and gives the function that notifies the state of one contact. */
    async acceptSubscribe(uri: string) {
      const transaction = await next('SUBSCRIBE');
      const dialog = Dialog.asServer(transaction.request, 'notifier');
      transaction.reply(200, { tag: 'notifier', headers: { Expires: 3600 } });
      const notify = (state, event, contact = uri) => {
        const registrations = [{ aor: IMPU, state, contacts: [{ id: '1', state, event, uri: contact }] }];
        const headers = {
          Event: 'reg',
          'Subscription-State': 'active',
          'Content-Type': REGINFO_TYPE,
          Contact: '<sip:scscf>',
        };
        return send(dialog.request('NOTIFY', headers, writeRegInfo({ version: 0, registrations })));
      };
      await notify('active', 'registered');
      return { notify, dialog };
    },
  };
}

export type Pcscf = Awaited<ReturnType<typeof pcscf>>;

export async function ueOn(pcscfs: Pcscf[], options: Partial<UeOptions> = {}) {
  const ue = await Ue.open({
    name: 'alice',
    domain: DOMAIN,
    impi: `alice@${DOMAIN}`,
    impu: IMPU,
    secret: { password: 'secret' },
    access: { address: '127.0.0.1', pcscfs: pcscfs.map(({ endpoint }) => endpoint) },
    subscribe: false,
    ...options,
  });
  onTestFinished(() => ue.close());
  return ue;
}

export async function registered(options: Partial<UeOptions> = {}) {
  const [network, other] = [await pcscf(), await pcscf()];
  const ue = await ueOn([network, other], options);
  const [, register] = await Promise.all([ue.register(), network.acceptRegister()]);
  return { ue, network, other, register };
}
