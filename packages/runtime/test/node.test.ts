import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { tempDir } from '../../../test/support/clean-up.ts';
import { freeSubnet } from '../../../test/support/lab.ts';
import { explainBindError, nodeNamed, resolveConfig, startNode } from '../src/index.ts';

async function place() {
  const config = resolveConfig({ subnet: await freeSubnet(), logLevel: 'silent' });
  const { address } = nodeNamed(config, 'scscf1');
  const get = (path: string) => fetch(`http://${address}:9090${path}`);
  return { options: { config, name: 'scscf1', stateDir: tempDir() }, address, get };
}

test('health and metrics are open and follow the links, and the trace needs the token', async () => {
  const { options, get } = await place();
  const link = { peer: 'hss1', protocol: 'diameter', up: false };
  const node = await startNode(async (context) => context.reportLinks(() => [link]), options);
  onTestFinished(() => node.stop());
  node.decide({ clause: 'TS 23.380 4.4.2', text: 'Restored a user' });

  expect(await (await get('/healthz')).json()).toMatchObject({ name: 'scscf1', ready: false, links: [link] });
  const metrics = await (await get('/metrics')).text();
  expect(metrics).toContain('reims_links_down 1\n');
  expect(metrics).toContain('reims_restoration_decisions_total{clause="TS 23.380 4.4.2"} 1\n');
  link.up = true;
  expect(await (await get('/healthz')).json()).toMatchObject({ ready: true });
  expect((await get('/trace')).status).toBe(401);
});

test('stop steps run last first, and one that fails keeps no other from running', async () => {
  const { options, get } = await place();
  const order: string[] = [];
  const node = await startNode(async (context) => {
    context.onStop(() => order.push('store'));
    context.onStop(() => Promise.reject(new Error('stuck')));
    context.onStop(() => order.push('listener'));
  }, options);
  await node.stop();
  expect(order).toEqual(['listener', 'store']);
  await expect(get('/healthz')).rejects.toThrow();
});

test('a taken port undoes the start and is named', async () => {
  const { options, address } = await place();
  const squatter = createServer();
  await once(squatter.listen(9090, address), 'listening');
  onTestFinished(() => void squatter.close());
  const undone: string[] = [];
  const starting = startNode(async (context) => context.onStop(() => undone.push('store')), options);
  await expect(starting).rejects.toThrow(`${address}:9090 is taken: stop what listens there`);
  expect(undone).toEqual(['store']);
});

test('a loopback address that the system lacks comes with the fix for macOS', () => {
  const error = Object.assign(new Error('bind'), { code: 'EADDRNOTAVAIL', address: '127.0.10.11', port: 5060 });
  expect(String(explainBindError(error))).toContain('sudo ifconfig lo0 alias 127.0.10.11');
});
