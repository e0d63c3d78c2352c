import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { DiameterNode } from '@reims/diameter';
import { CX, CxClient } from '@reims/ims';
import { nodeNamed, resolveConfig } from '@reims/runtime';
import { type Benchmark, repeated } from './lib/figures.ts';
import { onLab } from './lib/lab.ts';
import { people } from './lib/population.ts';

const USERS = 100_000;
const PAUSE_MS = 50;
const HOST = 'bench.example.org';

/** How long Cx requests wait while the HSS imports a large file, as a share of the time after which they would fail. */
export const largeImport: Benchmark = (rounds) => {
  const others = resolveConfig().nodes.filter(({ role }) => role !== 'hss');
  const nodes = Object.fromEntries(others.map(({ name }) => [name, { enabled: false }]));
  const address = '127.0.0.1';
  const settings = { nodes, diameter: { peers: [{ host: HOST, address, nodes: ['hss'] }] } };
  return repeated(rounds, () =>
    onLab(settings, async (lab) => {
      const { domain: realm, detector, hss } = lab.config;
      const { fqdn: host, address: hssAddress } = nodeNamed(lab.config, 'hss1');
      const peers = [{ host, address: hssAddress, connect: true }];
      const patient = { suspectMs: 600_000, requestTimeoutMs: 600_000 };
      const node = new DiameterNode({
        host: HOST,
        realm,
        address,
        port: 0,
        applications: [CX],
        peers,
        settings: patient,
      });
      const cx = new CxClient(node, { restoration: true, serverName: `sip:${HOST}` });
      await Promise.all([once(node, 'up'), node.start()]);
      const [user, ...users] = people('aka', 0, USERS + 1);
      await lab.admin('hss1').call('POST', '/subscribers', [user]);
      const id = { impi: `${user?.imsi}@${realm}`, impu: `tel:+${user?.msisdn}` };

      const began = performance.now();
      let seconds: number | undefined;
      const imported = lab
        .admin('hss1')
        .call('POST', '/subscribers', users)
        .finally(() => {
          seconds = (performance.now() - began) / 1000;
        });
      async function longestWait(request: () => Promise<unknown>): Promise<number> {
        let longest = 0;
        for (; seconds === undefined; await delay(PAUSE_MS)) {
          const sent = performance.now();
          await request();
          longest = Math.max(longest, performance.now() - sent);
        }
        return longest;
      }
      const [read, write] = await Promise.all([
        longestWait(() => cx.locationInfo(id)),
        longestWait(() => cx.multimediaAuth(id)),
        imported,
      ]).finally(() => node.stop());
      return [
        { name: 'An import of 100,000 subscribers into SQLite', unit: 's', value: seconds ?? 0 },
        { name: 'Longest wait for an LIA, to detector.deadMs', unit: 'x', value: read / detector.deadMs, atMost: 1 },
        {
          name: 'Longest wait for an MAA, to hss.databaseTimeoutMs',
          unit: 'x',
          value: write / hss.databaseTimeoutMs,
          atMost: 1,
        },
      ];
    }),
  );
};
