import { addressInSubnet, resolveConfig } from '@reims/runtime';
import { expect, test } from 'vitest';
import { connectPeer } from '../../packages/hss/test/harness.ts';
import { afterTest } from '../support/clean-up.ts';
import { freeSubnet, only, reimsUp } from '../support/lab.ts';

test('export --temporary holds a registration, until reset-hss makes the HSS lose it', async () => {
  const own = { name: 'own', fqdn: 'own.example.org', address: addressInSubnet(await freeSubnet(), 1) };
  const peer = `{host: ${own.fqdn}, address: ${own.address}, nodes: [hss]}`;
  const up = await reimsUp([...only('hss1'), `--set=diameter.peers=[${peer}]`]);
  const config = resolveConfig({ subnet: up.subnet });
  const { cx, node } = await connectPeer({ ...config, nodes: [...config.nodes, own] }, 'own');
  afterTest(() => node.stop());
  cx.onReset(() => {});
  await cx.serverAssignment({
    type: 'REGISTRATION',
    impi: `001010000000001@${config.domain}`,
    impu: 'tel:+15550000001',
  });

  const exported = async () => (await up.command('subscribers', 'export', '--temporary')).stdout;
  expect(await exported()).toContain('sip:own.example.org');
  expect((await up.command('reset-hss')).stdout).toBe(
    '8 subscriptions have lost their temporary data\nReset accepted by own.example.org\n',
  );
  expect(await exported()).not.toContain('own.example.org');
});
