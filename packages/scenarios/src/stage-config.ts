import {
  addressInSubnet,
  type ConfigSources,
  configOfNode,
  type LabConfig,
  nodeNamed,
  nodesOf,
  resolveConfig,
  type Settings,
  settingsFrom,
  UserError,
} from '@reims/runtime';
import { PEER_HOST } from './story/cast.ts';
import { DNS_PORT } from './story/name-server.ts';
import type { Stage } from './story/scenario.ts';

/** Each S-CSCF gets a capability of its own from here up, as its last, so that a subscriber can ask for it. */
const FIRST_OWN_CAPABILITY = 9001;

/** The lab for one story. Weakest first: the user's file, what the story needs, `--set`, and `overrides`. */
export function configOfStage(stage: Stage, sources: ConfigSources, overrides: Settings): LabConfig {
  const [file = {}, ...given] = settingsFrom(sources);
  const enabled = { nodes: Object.fromEntries(stage.nodes.map((name) => [name, { enabled: true }])) };
  const layers = [file, stage.settings ?? {}, enabled, ...given, overrides];
  const whole = resolveConfig(...layers);
  const missing = stage.nodes.find((name) => !whole.nodes.some((node) => node.name === name));
  if (missing) throw new UserError(`the scenario needs the node ${missing}, which is not enabled`);

  const change = (name: string, settings: Settings) => ({ nodes: { [name]: settings } });
  const unneeded = whole.nodes.filter(({ name }) => !stage.nodes.includes(name));
  const trusting = (stage.trustPeers ?? []).map((name) => {
    const { trustedPeers } = configOfNode(whole, nodeNamed(whole, name)).sip;
    return change(name, {
      set: { sip: { trustedPeers: [...trustedPeers, addressInSubnet(whole.subnet, PEER_HOST)] } },
    });
  });
  return resolveConfig(
    ...layers,
    ...unneeded.map(({ name }) => change(name, { enabled: false })),
    ...nodesOf(whole, 'scscf').map(({ name, capabilities }, index) =>
      change(name, { capabilities: [...capabilities, FIRST_OWN_CAPABILITY + index] }),
    ),
    ...trusting,
    stage.ownDns ? { sip: { dnsServers: [`${addressInSubnet(whole.subnet, PEER_HOST)}:${DNS_PORT}`] } } : {},
  );
}
