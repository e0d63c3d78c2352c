import { loadConfig } from '@reims/runtime';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { composeFile } from '../src/compose-file.ts';

/** As Compose reads the file when no variable is set. */
function composed(settings) {
  const text = composeFile([settings], '.').replace(/\$\$|\$\{\w+:-([^}]*)\}/g, (_, fallback) => fallback ?? '$');
  return parse(text, { version: '1.1', maxAliasCount: -1 });
}

function labOf({ command }) {
  const valuesOf = (flag) => command.flatMap((word) => (word.startsWith(flag) ? word.slice(flag.length) : []));
  return loadConfig({ subnet: valuesOf('--subnet=')[0], set: valuesOf('--set=') });
}

test('each container is told of the very nodes and addresses that the file gives the services', () => {
  const { services, networks } = composed({
    subnet: '10.9.8.0/24',
    profile: 'bypass',
    counts: { scscf: 3, icscf: 1 },
    scscf: { gruuSecret: 'costs $5, or $HOME: "no"' },
    nodes: { scscf1: { address: '192.0.2.77' }, scscf2: { address: '198.51.100.77' }, as1: { external: true } },
  });
  const { console, ...nodes } = services;
  expect([console.networks.core.ipv4_address, console.ports]).toEqual(['10.9.8.1', ['127.0.0.1:8080:8080']]);
  const placed = Object.entries<{ networks }>(nodes).map(([name, each]) => [name, each.networks.core.ipv4_address]);
  expect(Object.fromEntries(placed)).toMatchObject({ scscf1: '10.9.8.77', scscf2: '10.9.8.253', scscf3: '10.9.8.33' });
  expect(networks.core.ipam.config[0].subnet).toBe('10.9.8.0/24');
  expect([services.as1, services.icscf2, services.agw1.profiles]).toEqual([undefined, undefined, undefined]);
  for (const name of ['pcscf1', 'scscf3', 'console']) {
    const lab = labOf(services[name]);
    expect(lab.nodes.filter(({ external }) => !external).map((node) => [node.name, node.address])).toEqual(placed);
    expect([lab.profile, lab.scscf.gruuSecret]).toEqual(['bypass', 'costs $5, or $HOME: "no"']);
  }
});

test('the console makes way for a node at host 1, and can be left out', () => {
  const { console } = composed({ nodes: { hss1: { host: 1 } } }).services;
  expect(labOf(console).console.address).toBe('10.127.10.253');
  const { services, volumes } = composed({ console: { enabled: false } });
  expect([services.console, volumes]).toEqual([undefined, { hss1: {}, shared_token: {} }]);
});

test('a place that no container can have or reach is refused', () => {
  expect(() => composed({ nodes: { hss1: { host: 254 } } })).toThrow(/^nodes.hss1.host: .*gateway/);
  expect(() => composed({ nodes: { hss1: { external: true, address: '127.0.0.9' } } })).toThrow(/containers can reach/);
});

test('the CSCFs share the secret that signs routes, with no console too', () => {
  const { services, volumes } = composed({ console: { enabled: false } });
  for (const { environment, volumes: mounts } of [services.pcscf1, services.icscf2, services.scscf2])
    expect(mounts).toContain(`shared_token:${environment.REIMS_SHARED_STATE}`);
  expect([Object.keys(volumes), services.agw1.profiles]).toEqual([
    expect.arrayContaining(['shared_token']),
    ['bypass', 'seamless'],
  ]);
});
