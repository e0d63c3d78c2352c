import { mergeSettings, resolveConfig } from '@reims/runtime';
import { freeSubnet, testLab } from '../support/lab.ts';

/** Runs only the named nodes. `peersConfig` places the others, which the test plays and those nodes accept. */
export async function labOf(names: string[], settings = {}) {
  const subnet = await freeSubnet();
  const peersConfig = resolveConfig({ subnet }, settings);
  const played = peersConfig.nodes.filter(({ name }) => !names.includes(name));
  const peers = played.map(({ fqdn, address }) => ({ host: fqdn, address, nodes: names }));
  const lab = await testLab(
    mergeSettings(settings, {
      subnet,
      nodes: Object.fromEntries(played.map(({ name }) => [name, { enabled: false }])),
      diameter: { peers: [...peersConfig.diameter.peers, ...peers] },
    }),
  );
  return Object.assign(lab, { peersConfig });
}
