import { GX, RX, S9 } from '@reims/ims';
import { type Daemon, startDiameter } from '@reims/runtime';
import { serveGx } from './gx.ts';
import { type IpCanSession, isSignalling } from './ip-can-session.ts';
import { Pcrf } from './pcrf.ts';
import { serveRx } from './rx.ts';
import { serveVisitedPcrfs } from './s9/home.ts';
import { Roamers } from './s9/roamers.ts';

export const pcrf: Daemon = async (node) => {
  const diameter = await startDiameter(node, {
    applications: [GX, RX, S9],
    connectTo: ['pcrf'],
    acceptFrom: ['pgw-stub', 'pcscf'],
  });
  const server = new Pcrf(node, diameter);
  serveGx(server, new Roamers(server));
  serveRx(server);
  serveVisitedPcrfs(server);

  const { all } = server.bindings;
  node.gauge('pcrf_ip_can_sessions', 'IP-CAN sessions, known over Gx or S9', () => all.size);
  node.gauge('pcrf_rules', 'PCC rules', () => [...all].reduce((sum, { rules }) => sum + rules.size, 0));
  node.gauge(
    'pcrf_media_rules',
    'Those of them that are for media',
    () => [...all].flatMap(({ rules }) => [...rules.values()]).filter(({ rule }) => !isSignalling(rule)).length,
  );
  node.admin.route('GET', '/sessions/:imsi', ({ params }) =>
    [...all].filter(({ imsi }) => imsi === params.imsi).map(viewOf),
  );
};

function viewOf({ apn, address, ipv6Prefix, ipDomain, ratType, enforcer, rules }: IpCanSession) {
  const { interface: via, remote, restoration } = enforcer;
  const installed = [...rules.values()].map(({ rule }) => rule);
  return { apn, address, ipv6Prefix, ipDomain, ratType, via, peer: remote.host, restoration, rules: installed };
}
