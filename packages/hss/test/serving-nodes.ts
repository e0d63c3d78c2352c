import { once } from 'node:events';
import { DiameterNode } from '@reims/diameter';
import { CLR, featureLists, IDR, S6A, S6A_PCSCF_RESTORATION, S6A_PUR, ULR, ULR_FLAGS } from '@reims/ims';
import { nodeNamed } from '@reims/runtime';

/** Plays an MME or an SGSN towards the HSS, and records what the HSS sends it. */
export async function connectServingNode(config, name, trace?) {
  const { fqdn: host, address } = nodeNamed(config, name);
  const server = nodeNamed(config, 'hss1');
  const peers = [{ host: server.fqdn, address: server.address, connect: true }];
  const settings = { suspectMs: 30_000, requestTimeoutMs: 30_000 };
  const node = new DiameterNode({ host, realm: config.domain, address, applications: [S6A], peers, settings, trace });
  const received = [];
  for (const command of [CLR, IDR]) {
    node.handle(command, ({ imsi, type, flags }) => {
      received.push({ imsi, type: type ?? 'IDR', flags });
      return { result: 'SUCCESS' };
    });
  }
  await Promise.all([once(node, 'up'), node.start()]);
  const purge = (imsi) => node.request(S6A_PUR, { imsi });
  return {
    node,
    host,
    purge,
    update: (imsi, { flags = ULR_FLAGS.s6a, supports = true } = {}) =>
      node.request(ULR, {
        imsi,
        flags,
        features: supports ? featureLists(S6A_PCSCF_RESTORATION) : [],
        ratType: flags & ULR_FLAGS.s6a ? 'EUTRAN' : 'UTRAN',
        visitedPlmn: '310-415',
      }),
    /** What has come since the last call. A round trip flushes whatever is on its way. */
    async received() {
      await purge('001019999999999');
      return received.splice(0);
    },
  };
}
