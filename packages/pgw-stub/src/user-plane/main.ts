import { decodeDatagram, decodeGtpU, decodeSgi, encodeGtpU, encodeSgi, PfcpAssociations } from '@reims/epc';
import { type Daemon, epcObserver, nodesOf, openPort, type Role } from '@reims/runtime';
import { UserSessions } from './sessions.ts';

/** The user plane of the lab's PGWs. It carries media between the UEs' bearers and the AGWs. */
export const pgwUserPlane: Daemon = async (node) => {
  const { config, self } = node;
  const { epc } = config;
  const addressesOf = (...roles: Role[]) => nodesOf(config, ...roles).map(({ address }) => address);
  const agws = new Set(addressesOf('agw-stub'));
  const accessSide = new Set([...addressesOf('mme-stub', 'pgw-stub'), ...epc.trustedPeers]);
  const observer = epcObserver(node);
  const access = await openPort(node, observer, 'gtp-u', epc.gtpUserPort);
  const core = await openPort(node, observer, 'sgi', epc.sgiPort);
  const control = await openPort(node, observer, 'pfcp', epc.pfcpPort);
  const associations = new PfcpAssociations(control, addressesOf('pgw-stub'), epc);
  const sessions = new UserSessions(associations, self.address);
  node.onStop(() => {
    associations.close();
    sessions.removeAll();
  });
  node.gauge('pgw_pfcp_sessions', 'PFCP sessions', () => sessions.size);
  const packets = node.counter('pgw_packets_total', 'Packets forwarded', ['direction']);
  const [uplink, downlink] = [packets.labels('uplink'), packets.labels('downlink')];

  function towardsUe(packet: Buffer): void {
    const datagram = decodeDatagram(packet);
    const tunnel = sessions.find(datagram.destination)?.route(datagram)?.tunnel;
    if (!tunnel) return core.drop('unexpected', `no bearer leads to ${datagram.destination}`);
    downlink.inc();
    access.send(encodeGtpU({ teid: tunnel.teid, packet }), { address: tunnel.address, port: epc.gtpUserPort });
  }

  core.receive = (bytes, from) => {
    if (agws.has(from.address)) towardsUe(decodeSgi(bytes));
    else core.drop('untrusted', from.address);
  };

  access.receive = (bytes, from) => {
    if (!accessSide.has(from.address)) return access.drop('untrusted', from.address);
    const { teid, packet } = decodeGtpU(bytes);
    const datagram = decodeDatagram(packet);
    if (!sessions.find(teid)?.route(datagram, teid)) return access.drop('unexpected', 'no bearer takes this packet');
    uplink.inc();
    // A call that is not anchored runs from one UE straight to another.
    if (agws.has(datagram.destination))
      core.send(encodeSgi(packet), { address: datagram.destination, port: epc.sgiPort });
    else towardsUe(packet);
  };
};
