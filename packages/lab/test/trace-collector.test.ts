import { AdminServer, adminToken, resolveConfig, startNode, type TraceRecord } from '@reims/runtime';
import { expect, onTestFinished, test } from 'vitest';
import { tempDir } from '../../../test/support/clean-up.ts';
import { freeSubnet } from '../../../test/support/lab.ts';
import { adminAddressOf, TraceCollector } from '../src/index.ts';

const at = (time: number): TraceRecord => ({ time, node: 'ue', kind: 'decision', clause: '', text: '' });

test('records come out in time order, however they arrived', () => {
  const trace = new TraceCollector();
  for (const time of [3, 1, 2]) trace.add(at(time));
  expect(trace.records.map(({ time }) => time)).toEqual([1, 2, 3]);
});

test('a wait ends with a record that is there, one that arrives, or nothing', async () => {
  const trace = new TraceCollector();
  trace.add(at(1));
  const waits = [1, 2, 3].map((wanted) => trace.waitFor(({ time }) => time === wanted, 10));
  trace.add(at(2));
  expect(await Promise.all(waits)).toEqual([at(1), at(2), undefined]);
});

test('after a sync, all that a node has traced is there, from before the reader came too', async () => {
  const config = resolveConfig({ subnet: await freeSubnet(), logLevel: 'silent' });
  const stateDir = tempDir();
  const early = { clause: '', text: 'early' };
  const node = await startNode(async ({ tracer }) => tracer.decision(early), { config, name: 'hss1', stateDir });
  onTestFinished(() => node.stop());
  const trace = new TraceCollector();
  await trace.attach('hss1', { ...adminAddressOf(config, 'hss1'), token: adminToken(stateDir) });
  for (let count = 0; count < 20_000; count++) node.tracer.decision({ clause: '', text: 'late' });
  await trace.sync('hss1', 10_000);
  expect(trace.records).toHaveLength(20_001);
  expect(trace.records[0]).toMatchObject(early);
});

test('a record that a dying node left half written is dropped', async () => {
  const server = new AdminServer('token', console);
  server.route('GET', '/trace', ({ response }) => void response.end(`${JSON.stringify(at(1))}\n{"time":2,"no`));
  const port = await server.listen('127.0.0.1', 0);
  onTestFinished(() => server.close());
  const trace = new TraceCollector();
  await trace.attach('hss1', { address: '127.0.0.1', port, token: 'token' });
  await trace.sync('hss1', 10_000);
  expect(trace.records).toEqual([at(1)]);
});
