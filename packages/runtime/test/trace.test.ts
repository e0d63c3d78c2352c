import { PassThrough, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseTraceLine, Tracer, type WireMessage } from '../src/index.ts';

const NODE = { address: '127.0.10.21', port: 5060 };
const UA = { address: '127.0.10.200', port: 5060 };
const DECISION = { clause: 'TS 23.380 4.3.3', text: 'Chose another S-CSCF' };

const newTracer = () => new Tracer('pcscf1', (address) => address === NODE.address);

function message(fields: Partial<WireMessage> = {}): WireMessage {
  const bytes = Buffer.from([0, 10, 255]);
  return { protocol: 'sip', transport: 'udp', direction: 'sent', from: NODE, to: UA, bytes, ...fields };
}

function read(tracer: Tracer, id?: string) {
  const writes: string[] = [];
  const stream = new PassThrough().on('data', (chunk) => writes.push(String(chunk)));
  tracer.attach(stream, id);
  return { stream, writes, records: () => writes.join('').split('\n').filter(Boolean).map(parseTraceLine) };
}

test('the records of one turn reach a reader in one write, with their bytes intact', async () => {
  const tracer = newTracer();
  const reader = read(tracer);
  tracer.message(message());
  tracer.decision(DECISION);
  await nextTurn();
  expect(reader.writes).toHaveLength(1);
  expect(reader.records()).toEqual([
    { time: expect.closeTo(Date.now(), -5), node: 'pcscf1', kind: 'message', ...message() },
    { time: expect.any(Number), node: 'pcscf1', kind: 'decision', ...DECISION },
  ]);
});

test('a received message is left to its sender when that is a node', async () => {
  const tracer = newTracer();
  const reader = read(tracer);
  tracer.message(message({ direction: 'received', from: NODE }));
  tracer.message(message({ direction: 'received', from: UA }));
  await nextTurn();
  expect(reader.records()).toMatchObject([{ from: UA }]);
});

test('only the first reader gets what came before it', async () => {
  const tracer = newTracer();
  tracer.decision(DECISION);
  await nextTurn();
  const [first, second] = [read(tracer), read(tracer)];
  await nextTurn();
  expect([first.records().length, second.records().length]).toEqual([1, 0]);
});

test('tracing goes idle when nobody comes to read, and again when the reader leaves', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const tracer = newTracer();
  expect(tracer.active).toBe(true);
  vi.runAllTimers();
  expect(tracer.active).toBe(false);
  const { stream } = read(tracer);
  expect(tracer.active).toBe(true);
  stream.destroy();
  await nextTurn();
  expect(tracer.active).toBe(false);
});

test('a sync follows all earlier records, and goes only to the reader that asked', async () => {
  const tracer = newTracer();
  const [asker, other] = [read(tracer, 'a'), read(tracer, 'b')];
  tracer.decision(DECISION);
  tracer.sync('a');
  await nextTurn();
  expect(asker.writes.join('')).toMatch(/^\{.*\}\n\n$/);
  expect(other.writes.join('')).toMatch(/^\{.*\}\n$/);
});

test('a stalled reader costs bounded memory, and is told how many records it lost', async () => {
  const tracer = newTracer();
  const lines: string[] = [];
  const stalled = new Writable({
    write(chunk, _encoding, done) {
      lines.push(...String(chunk).split('\n').filter(Boolean));
      done();
    },
  });
  stalled.cork();
  tracer.attach(stalled, 'slow');
  for (let count = 0; count < 20; count++) {
    tracer.message(message({ bytes: Buffer.alloc(1 << 20) }));
    tracer.flush();
  }
  expect(stalled.writableLength).toBeLessThan(10 << 20);
  stalled.uncork();
  await nextTurn();
  tracer.sync('slow');
  const records = lines.map(parseTraceLine);
  expect(tracer.dropped).toBeGreaterThan(0);
  expect(records.pop()).toMatchObject({ kind: 'dropped', count: tracer.dropped });
  expect(records).toHaveLength(20 - tracer.dropped);
});

test('an address that needs escaping still gives a line of JSON', () => {
  const tracer = newTracer();
  const reader = read(tracer);
  const to = { address: 'a"\n\\', port: 1 };
  tracer.message(message({ to }));
  tracer.flush();
  expect(reader.records()).toMatchObject([{ to }]);
});
