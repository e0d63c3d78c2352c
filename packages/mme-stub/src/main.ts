import { Port } from '@reims/epc';
import { chosenNodes, type Daemon, ExpiryWheel, nodesOf, startEpc } from '@reims/runtime';
import { Contexts, type Ue } from './contexts.ts';
import { serveGtpv1 } from './gateways/gtpv1.ts';
import { serveGtpv2 } from './gateways/gtpv2.ts';
import { servePmip } from './gateways/pmip.ts';
import { serveS3 } from './isr.ts';
import type { Mme } from './mme.ts';
import { Radio } from './radio.ts';
import { forget, forgetLocally, onPgwLost } from './release.ts';
import { connectToHss, serveS6a, updateLocation } from './s6a.ts';
import { receiveNas, relayPacket } from './uplink.ts';

export const mmeStub: Daemon = async (node) => {
  const { config, self } = node;
  const pgws = chosenNodes(node, 'pgw-stub', 'mme.pgws', config.mme.pgws).map((pgw) => pgw.address);
  const epc = await startEpc(node, ['pgw-stub', 'mme-stub']);
  const port = await Port.open('nas', { address: self.address, port: config.epc.nasPort }, epc.observer);
  const contexts = new Contexts();
  const overdue = new ExpiryWheel<Ue>((ue) => forget(mme, ue));
  node.onStop(() => port.close());
  const diameter = await connectToHss(node);
  const mme: Mme = {
    node,
    epc,
    radio: new Radio(port, config.mme),
    contexts,
    overdue,
    pgws,
    areas: nodesOf(config, 'mme-stub').map((each) => each.address),
    userPlanes: nodesOf(config, 'pgw-u').map((each) => each.address),
    fetching: new Set(),
    updateLocation: (ue) => updateLocation(node, diameter, ue),
  };
  node.onStop(() => {
    overdue.stop();
    for (const ue of contexts.byImsi.values()) forgetLocally(mme, ue);
  });

  serveS6a(mme, diameter);
  for (const serve of [serveGtpv2, serveGtpv1, servePmip, serveS3]) serve(mme);
  port.receive = (bytes, from) => receiveNas(mme, bytes, from);
  epc.onTunnelled = (tunnelled, from) => relayPacket(mme, tunnelled, from);
  epc.paths.onLoss = (pgw, loss) => onPgwLost(mme, pgw, loss);

  node.gauge('mme_ues', 'UEs with an MM context', () => contexts.byImsi.size);
  node.gauge('mme_idle_ues', 'UEs in idle mode', () => [...contexts.byImsi.values()].filter((ue) => ue.idle).length);
  node.gauge('mme_sessions', 'PDN connections', () => contexts.pdns.size);
  node.gauge('mme_dedicated_bearers', 'Dedicated bearers', () => contexts.dedicated.size);
};
