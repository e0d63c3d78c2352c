import { errorIn, exchangeH248 } from '@reims/epc';
import { type Daemon, epcObserver, nodesOf, openPort } from '@reims/runtime';
import { Contexts } from './contexts.ts';
import { Controller } from './controller.ts';
import { Network } from './network.ts';

/** An IMS access gateway: it relays the media of the calls that the P-CSCFs anchor at it. */
export const agwStub: Daemon = async (node) => {
  const { agw, epc } = node.config;
  const observer = epcObserver(node);
  const network = new Network(node, observer, await openPort(node, observer, 'sgi', epc.sgiPort));
  const port = await openPort(node, observer, 'h248', agw.port);
  const controllers = new Map<string, Controller>();
  const exchange = exchangeH248(port, { t3Ms: agw.retransmitMs, n3: agw.attempts }, (peer) => controllers.has(peer));
  for (const peer of nodesOf(node.config, 'pcscf'))
    controllers.set(peer.address, new Controller(node, exchange, peer, new Contexts(node, network)));
  const all = [...controllers.values()];

  exchange.handle('request', ({ actions }, peer) => (controllers.get(peer) as Controller).serve(actions));
  exchange.listen('reply', (reply, peer) => errorIn(reply) || controllers.get(peer)?.replied(reply.seq));
  const tick = () => {
    for (const controller of all) controller.tick();
  };
  const ticker = setInterval(tick, agw.heartbeatMs);
  tick();

  node.onStop(async () => {
    clearInterval(ticker);
    exchange.close();
    await port.close();
    await Promise.all(all.map((controller) => controller.release()));
  });
  node.reportLinks(() => all.map(({ peer, registered }) => ({ peer: peer.name, protocol: 'h248', up: registered })));
  node.gauge('agw_contexts', 'H.248 contexts', () => all.reduce((sum, { contexts }) => sum + contexts.size, 0));
};
