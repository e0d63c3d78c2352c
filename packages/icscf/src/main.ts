import { CX, CxClient, HANDOVER, responseMark, TemporaryGruus } from '@reims/ims';
import { type Daemon, Drain, Orphans, SipNode, startDiameter } from '@reims/runtime';
import { ProxyContext, type ServerTransaction, takeOwnRoutes } from '@reims/sip';
import { Border } from './border.ts';
import { handOver } from './handover.ts';
import type { Icscf } from './icscf.ts';
import { routeOriginating, routeTerminating } from './location.ts';
import { routeRegistration } from './registration.ts';
import { Selector } from './selection.ts';

export const icscf: Daemon = async (node) => {
  const { config } = node;
  const diameter = await startDiameter(node, { applications: [CX], connectTo: ['slf', 'hss'], mayBypassHss: true });
  const sip = new SipNode(node, {
    watch: ['scscf', 'as'],
    handler: {
      request: (transaction) =>
        orphans ? orphans.follow(transaction, receive(self, transaction)) : receive(self, transaction),
      ack: (ack, source): void => self.border.relayAck(ack, source),
    },
  });
  const orphans: Orphans | undefined = Orphans.withdrawing(node, sip, responseMark('unknown'));
  const self: Icscf = {
    node,
    sip,
    border: new Border(node, sip),
    cx: new CxClient(diameter, { restoration: config.restoration.scscf }),
    selector: new Selector(sip),
    gruus: new TemporaryGruus(config.scscf.gruuSecret, config.domain),
    hssInReach: () => diameter.canReach(CX),
    drain: new Drain(node, { work: () => ({ requests: sip.stack.unansweredCount }) }),
  };
  await sip.start();
};

function receive(self: Icscf, transaction: ServerTransaction): void | Promise<void> {
  const { sip, border } = self;
  const outside = !sip.trusts(transaction.source);
  if (outside && !border.isPeer(transaction.source))
    return sip.stack.refuse(transaction, 403, 'only core peers may use an I-CSCF: go through a P-CSCF');
  // P-CSCFs, S-CSCFs and ASs try the next I-CSCF after a 503.
  if (self.drain.active && !transaction.request.inDialog)
    return sip.stack.refuse(transaction, 503, 'this I-CSCF is being drained');
  const proxy = ProxyContext.open(sip.stack, transaction);
  if (!proxy) return;
  const { request } = proxy;
  const routes = takeOwnRoutes(request, sip.isOwn);
  if (request.inDialog && request.method !== 'REGISTER') return border.relayInDialog(proxy, routes);
  if (outside) return border.admit(proxy, routes) ? routeTerminating(self, proxy) : undefined;
  if (request.method === 'REGISTER') return routeRegistration(self, proxy);
  if (routes[0]?.user === HANDOVER) return handOver(self, proxy);
  return routes.some(({ params }) => params.has('orig'))
    ? routeOriginating(self, proxy)
    : routeTerminating(self, proxy);
}
