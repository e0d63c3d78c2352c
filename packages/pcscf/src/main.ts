import { type Daemon, type NodeContext, nodeNamed, SipNode } from '@reims/runtime';
import { type Flow, ProxyContext, type ServerTransaction, type SipRequest, takeOwnRoutes } from '@reims/sip';
import { Dialogs } from './dialogs.ts';
import { relayAckFromUe, relayAckToUe, relayFromUe, relayToUe } from './in-dialog.ts';
import { originate } from './originating.ts';
import type { Pcscf } from './pcscf.ts';
import { RegSubscriptions } from './reg-subscriptions.ts';
import { relayRegistration } from './register.ts';
import { Registrations } from './registrations.ts';
import { terminate } from './terminating.ts';

export const pcscf: Daemon = async (node) => {
  const sip = new SipNode(node, {
    watch: ['icscf', 'scscf'],
    handler: {
      request: (transaction) => receive(self, transaction),
      ack: (ack, source) => receiveAck(self, ack, source),
    },
  });
  const registrations = new Registrations();
  const subscriptions = new RegSubscriptions(node, sip, registrations);
  const dialogs = new Dialogs(node.config.pcscf);
  registrations.on('ended', (registration) => dialogs.registrationEnded(registration));
  const self: Pcscf = { node, sip, registrations, subscriptions, dialogs };

  node.gauge('registrations', 'Registrations held', () => registrations.size);
  node.gauge('reg_subscriptions', 'Reg-event subscriptions held', () => subscriptions.size);
  node.gauge('dialogs', "UEs' dialogs held", () => dialogs.size);
  node.admin.route('GET', '/calls/through/:node', ({ params }) => ({
    legs: dialogs.callsThrough(nodeNamed(node.config, params.node ?? '').fqdn),
  }));
  node.onStop(() => {
    registrations.stop();
    dialogs.stop();
  });
  await sip.start();
  await listenForOutsiders(node, sip);
};

async function listenForOutsiders({ self: { access, address: own } }: NodeContext, sip: SipNode): Promise<void> {
  if (!access) return;
  const { address = own, port, advertisedAddress = address, advertisedPort = port } = access;
  await sip.stack.listen({ address, port, advertised: { address: advertisedAddress, port: advertisedPort } });
}

/** The core names a UE's flow in the Route. Whatever else arrives, even from a trusted address, is a UE's. */
function tokenFromCore({ sip }: Pcscf, request: SipRequest, source: Flow): string | undefined {
  if (!sip.trusts(source) || request.route?.user === undefined) return undefined;
  return takeOwnRoutes(request, sip.isOwn)[0]?.user;
}

function receive(self: Pcscf, transaction: ServerTransaction): void | Promise<void> {
  const { sip } = self;
  const { request, source } = transaction;
  if (request.method === 'NOTIFY' && !request.has('Route') && sip.trusts(source))
    return self.subscriptions.notified(transaction);
  const proxy = ProxyContext.open(sip.stack, transaction);
  if (!proxy) return;
  if (request.method === 'REGISTER') return relayRegistration(self, proxy);
  const token = tokenFromCore(self, request, source);
  if (token === undefined) return request.inDialog ? relayFromUe(self, proxy) : originate(self, proxy);
  return request.inDialog ? relayToUe(self, proxy, token) : terminate(self, proxy, token);
}

function receiveAck(self: Pcscf, ack: SipRequest, source: Flow): void {
  const token = tokenFromCore(self, ack, source);
  if (token === undefined) relayAckFromUe(self, ack, source);
  else relayAckToUe(self, ack, token);
}
