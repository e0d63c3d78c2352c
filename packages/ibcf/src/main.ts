import { formsDialog, responseMark } from '@reims/ims';
import { type Daemon, Detours, Orphans, PcscfHealth, SipNode } from '@reims/runtime';
import {
  type Flow,
  forwardAck,
  ProxyContext,
  type ServerTransaction,
  type SipRequest,
  takeOwnRoutes,
} from '@reims/sip';
import type { Ibcf } from './ibcf.ts';
import { relayRegistration } from './register.ts';
import { relayToPcscf } from './restoration/pcscf-failure.ts';
import { relayToScscf } from './restoration/scscf-failure.ts';

export const ibcf: Daemon = async (node) => {
  const sip = new SipNode(node, {
    watch: ['pcscf', 'icscf', 'scscf'],
    handler: {
      request: (transaction) =>
        orphans ? orphans.follow(transaction, receive(self, transaction)) : receive(self, transaction),
      ack: (ack, source) => receiveAck(self, ack, source),
    },
  });
  const orphans: Orphans | undefined = Orphans.withdrawing(node, sip, responseMark('unknown'));
  const self: Ibcf = {
    node,
    sip,
    pcscfs: new PcscfHealth(node, sip),
    detours: Detours.start(node, sip),
    uri: `sip:${sip.host};lr`,
  };
  await sip.start();
};

/** TS 24.229 5.10.2 and 5.10.3. */
function receive(self: Ibcf, transaction: ServerTransaction): void | Promise<void> {
  const { sip } = self;
  if (!sip.trusts(transaction.source))
    return sip.stack.refuse(transaction, 403, 'only core peers may use an IBCF: go through a P-CSCF');
  const proxy = ProxyContext.open(sip.stack, transaction);
  if (!proxy) return;
  const { request } = proxy;
  const routed = takeOwnRoutes(request, sip.isOwn).length > 0;
  if (request.method === 'REGISTER') return relayRegistration(self, proxy);
  if (request.inDialog) {
    if (!routed) return proxy.refuse(481, 'this IBCF is not on the route of the dialog');
    return self.detours ? self.detours.forward(proxy) : proxy.forward();
  }

  if (!request.has('Route'))
    return proxy.refuse(403, 'an IBCF follows a Path or a Service-Route, and the request has neither');
  if (formsDialog(request)) request.prepend('Record-Route', `<${self.uri}>`);
  // Only an S-CSCF adds this header, as it sends a request along a Path (TS 24.229 5.4.3.3).
  return request.has('P-Called-Party-ID') ? relayToPcscf(self, proxy) : relayToScscf(self, proxy);
}

function receiveAck({ sip, detours }: Ibcf, ack: SipRequest, source: Flow): void {
  if (!sip.trusts(source) || takeOwnRoutes(ack, sip.isOwn).length === 0) return;
  if (detours) detours.sendAck(ack);
  else forwardAck(sip.stack, ack);
}
