import { exchangeH248 } from '@reims/epc';
import { epcObserver, type NodeContext, nodesOf, openPort } from '@reims/runtime';
import type { PdnConnection } from '../policy/pdn-connection.ts';
import type { UeFlow } from '../ue-flow.ts';
import { Anchor } from './anchor.ts';
import { AnchoredCall } from './anchored-call.ts';
import type { Side } from './context.ts';
import { Gateway } from './gateway.ts';

/** Starts to anchor a call, if it is one of those that the settings ask for. */
export type AnchorCall = (
  from: Side,
  flow: UeFlow,
  user: string,
  pdn: PdnConnection | undefined,
) => AnchoredCall | undefined;

/** The P-CSCF's end of Iq. Nothing, in a lab that anchors no call. */
export async function startAnchoring(node: NodeContext, pcrfIsUp: () => boolean): Promise<AnchorCall | undefined> {
  const { agw, bypass } = node.config;
  const peers = nodesOf(node.config, 'agw-stub');
  if (peers.length === 0) return undefined;
  const port = await openPort(node, epcObserver(node), 'h248', agw.port);
  const at = (address: string) => gateways.find(({ peer }) => peer.address === address);
  const exchange = exchangeH248(port, { t3Ms: agw.retransmitMs, n3: agw.attempts }, (address) => !!at(address));
  const gateways: Gateway[] = peers.map((peer) => new Gateway(node, exchange, peer));
  exchange.handle('request', ({ actions }, address) => (at(address) as Gateway).serve(actions));
  // These answer our own ServiceChange. What counts is the AGW's, which follows.
  exchange.listen('reply', () => {});

  const tick = () => {
    for (const gateway of gateways) void gateway.tick();
  };
  const ticker = setInterval(tick, agw.heartbeatMs);
  tick();
  node.onStop(() => {
    clearInterval(ticker);
    for (const gateway of gateways) gateway.changeLife(undefined);
    exchange.close();
  });
  node.reportLinks(() =>
    gateways.map(({ peer, responsive }) => ({ peer: peer.name, protocol: 'h248', up: responsive })),
  );
  node.gauge('h248_open_requests', 'H.248 transactions under way', () => exchange.open);

  const scope = agw.anchor ?? (bypass.pcrf ? 'pdn' : undefined);
  return (from, { address }, user, pdn) => {
    if (scope === undefined || (scope === 'pdn' && !pdn)) return undefined;
    const anchor = new Anchor(agw, gateways, { address, behindPgw: pdn !== undefined });
    return new AnchoredCall(node, anchor, from, user, pcrfIsUp);
  };
}
