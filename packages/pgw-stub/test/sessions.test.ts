import { once } from 'node:events';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { eventually, packetCore } from '../../../test/support/packet-core.ts';
import { Pacer } from '../src/pacer.ts';

describe('addresses', () => {
  test('two labs side by side give their UEs bindable addresses from different blocks', async () => {
    const labs = [await packetCore(), await packetCore()];
    const [a, b] = await Promise.all(labs.map(async (core) => (await core.ue()).connection));
    for (const { address, localAddress } of [a, b]) {
      expect(address).toMatch(/^127\.\d+\.\d+\.1\d\d$/);
      expect(localAddress).toBe(address);
    }
    expect(a.address.split('.')[1]).not.toBe(b.address.split('.')[1]);
  });

  test('a full pool refuses, an address comes back at detach, and a UE that cannot own it uses its own', async () => {
    const core = await packetCore({ pgw: { pool: '198.51.100.0/30' } });
    const [first, second, third] = [await core.ue(), await core.ue(), await core.modem()];
    expect([first, second].map((ue) => ue.connection.address).sort()).toEqual(['198.51.100.1', '198.51.100.2']);
    expect(first.connection.localAddress).toMatch(/^127\..*\.200$/);
    await expect(third.attach()).rejects.toThrow('rejectedByGateway');
    const { address } = first.connection;
    await first.detach();
    expect((await third.attach()).address).toBe(address);
  });
});

test('an unknown APN is refused, and so is a session that the PCRF refuses', async () => {
  const core = await packetCore();
  await expect((await core.modem({ secondApn: 'other' })).attach()).rejects.toThrow('unknownApn');
  core.pcrf.result = 'AUTHORIZATION_REJECTED';
  await expect((await core.modem()).attach()).rejects.toThrow('rejectedByGateway');
  expect(await core.metric('pgw1', 'pgw_sessions')).toBe(1);
});

test('a setting that names no such node is reported', async () => {
  await expect(packetCore({ pgw: { pcscfs: ['scscf1'] } })).rejects.toThrow(
    'pgw.pcscfs: expected the name of a node with role pcscf, got "scscf1"',
  );
});

describe('dedicated bearers', () => {
  test('a call gets a QCI 1 bearer, a second call shares it, and it goes with the last', async () => {
    const core = await packetCore();
    const ue = await core.ue();
    const ports = () => [...ue.bearers.values()].map(({ tft }) => tft.map(({ remotePort }) => remotePort));
    const [[bearer]] = await Promise.all([once(ue, 'bearerAdded'), core.startCall(ue)]);
    expect(bearer).toMatchObject({ ebi: 6, qos: { qci: 1, guaranteedUplink: 41 }, tft: [{ direction: 'both' }] });
    await core.startCall(ue, { name: 'second', port: 50_002 });
    await eventually(() => expect(ports()).toEqual([[50_000, 50_002]]));
    await core.endCall(ue);
    await eventually(() => expect(ports()).toEqual([[50_002]]));
    await Promise.all([once(ue, 'bearerRemoved'), core.endCall(ue, 'second')]);
    await eventually(async () => expect(await core.metric('pgw1', 'pgw_dedicated_bearers')).toBe(0));
    expect(await core.metric('mme1', 'mme_dedicated_bearers')).toBe(0);
  });

  test('a call that ends while its bearer is being set up leaves none behind', async () => {
    const core = await packetCore();
    const ue = await core.ue();
    const removed = once(ue, 'bearerRemoved');
    await core.startCall(ue);
    await Promise.all([core.endCall(ue), removed]);
    await eventually(async () => expect(await core.metric('pgw1', 'pgw_dedicated_bearers')).toBe(0));
  });

  test('a bearer that the UE refuses is reported to the PCRF', async () => {
    const core = await packetCore();
    await core.startCall(await core.ue({ capabilities: { dedicatedBearers: false } }));
    const reports = [{ names: ['call'], status: 'INACTIVE' }];
    await eventually(() => expect(core.pcrf.ccrs.at(-1)).toMatchObject({ type: 'UPDATE_REQUEST', number: 1, reports }));
    expect(await core.metric('mme1', 'mme_dedicated_bearers')).toBe(0);
  });

  test('on S2b the bearer ends at the ePDG', async () => {
    const core = await packetCore();
    const ue = await core.ue({ access: 's2b' });
    await core.startCall(ue);
    await eventually(async () => expect(await core.metric('pgw1', 'pgw_dedicated_bearers')).toBe(1));
    expect(ue.bearers.size).toBe(0);
  });
});

test('5,000 items leave the pacer at the set rate, each once', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const done = [];
  const pacer = new Pacer(500, (item) => done.push(item));
  for (let item = 0; item < 10_000; item++) pacer.add(item % 5000);
  pacer.delete(7);
  vi.advanceTimersByTime(1000);
  expect(done).toHaveLength(501);
  vi.advanceTimersByTime(9100);
  expect(new Set(done).size).toBe(4999);
  expect([done.length, vi.getTimerCount()]).toEqual([4999, 0]);
});
