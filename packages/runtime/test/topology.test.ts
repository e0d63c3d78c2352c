import { expect, test } from 'vitest';
import { configOfNode, nodeNamed, nodesOf, resolveConfig } from '../src/index.ts';

const placesOf = (config, role) => nodesOf(config, role).map(({ name, address }) => `${name} ${address}`);

test('counts add nodes, take them away, and leave the other roles alone', () => {
  const config = resolveConfig({ counts: { scscf: 3, pcscf: 1, as: 0 }, nodes: { scscf3: { capabilities: [7] } } });
  expect(placesOf(config, 'scscf')).toEqual(['scscf1 127.0.10.31', 'scscf2 127.0.10.32', 'scscf3 127.0.10.33']);
  expect(placesOf(config, 'pcscf')).toEqual(['pcscf1 127.0.10.11']);
  expect([nodesOf(config, 'as').length, nodesOf(config, 'icscf').length]).toEqual([0, 2]);
  expect(nodeNamed(config, 'scscf3').capabilities).toEqual([7]);
});

test("a role's tenth node and later ones take spare host numbers, until there are none", () => {
  const config = resolveConfig({ counts: { pcscf: 10, scscf: 11 } });
  expect(placesOf(config, 'pcscf').slice(8)).toEqual(['pcscf9 127.0.10.19', 'pcscf10 127.0.10.101']);
  expect(placesOf(config, 'scscf').slice(9)).toEqual(['scscf10 127.0.10.102', 'scscf11 127.0.10.103']);
  expect(() => resolveConfig({ counts: { pcscf: 99, scscf: 99 } })).toThrow(/^nodes.scscf19: expected a host number/);
});

test.for([
  [{ counts: { scscf: -1 } }, /^counts.scscf: .*got -1$/],
  [{ counts: { mgcf: 1 } }, /^counts.mgcf: /],
  [{ counts: 3 }, /^counts: .*got 3$/],
  [{ nodes: { scscf1: { set: { counts: {} } } } }, /a setting of the whole lab$/],
  [{ nodes: { scscf1: { external: { stop: '' } } } }, /^nodes.scscf1.external.stop: expected a shell command/],
  [{ nodes: { scscf1: { partition: { cut: 'true' } } } }, /^nodes.scscf1.partition.heal: /],
  [{ domain: 'lab', nodes: { scscf2: { external: { hostName: 'scscf1.lab' } } } }, /a host name of its own/],
] as const)('%j is refused with its path', ([settings, message]) => {
  expect(() => resolveConfig(settings)).toThrow(message);
});

test('an external node has its own name and ports, also as the other nodes load the lab', () => {
  const external = { hostName: 'dut.example.net', sipPort: 6060, diameterPort: 3870 };
  const nodes = { scscf1: { external }, scscf2: { external: true }, icscf1: { external: false } };
  const config = resolveConfig({ counts: { pcscf: 3, icscf: 1 }, nodes });
  const node = nodeNamed(config, 'scscf1');
  expect(node.fqdn).toBe('dut.example.net');
  expect(configOfNode(config, node)).toMatchObject({ sip: { port: 6060 }, diameter: { port: 3870 } });
  expect(configOfNode(configOfNode(config, node), nodeNamed(config, 'pcscf1')).sip.port).toBe(5060);
  expect(config.nodes.filter((each) => each.external).map(({ name }) => name)).toEqual(['scscf1', 'scscf2']);
  expect(resolveConfig(JSON.parse(JSON.stringify(config.document))).nodes).toEqual(config.nodes);
});
