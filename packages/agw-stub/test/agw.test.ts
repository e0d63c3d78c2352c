import {
  describeEnd,
  encodeReceiverReport,
  encodeRtp,
  errorIn,
  exchangeH248,
  IQ,
  isReceiverReport,
  RESTART,
  readEnd,
} from '@reims/epc';
import { addressInSubnet } from '@reims/runtime';
import { expect, test } from 'vitest';
import { afterTest } from '../../../test/support/clean-up.ts';
import { Core, eventually } from '../../../test/support/core.ts';
import { mediaSocket } from '../../../test/support/media.ts';

const rtp = (sequence) => encodeRtp({ payloadType: 0, sequence, timestamp: 0, ssrc: 1 }, Buffer.alloc(4));

/** The real AGW, with the test as pcscf1. */
async function agwLab(settings = {}) {
  const core = await new Core().prepare({ agw: { anchor: 'all', missedHeartbeats: 600, ...settings } });
  const at = (host) => addressInSubnet(core.config.subnet, host);
  const socket = (host, port) => mediaSocket(core, host, port);
  const control = await socket(11, 2944);
  const exchange = exchangeH248(control, { t3Ms: 500, n3: 60 }, () => true);
  afterTest(() => exchange.close());
  const restarts = [];
  exchange.handle('request', ({ actions }) => {
    restarts.push(actions);
    return { actions: [{ context: '-', commands: [{ name: 'ServiceChange', termination: 'ROOT' }] }] };
  });
  await core.start('agw1');
  await eventually(() => expect(restarts).toEqual([[RESTART]]));
  const send = (...actions) => exchange.request(at(91), 'request', { actions });

  const add = (where, stream) => ({
    name: 'Add',
    termination: `ip/1/${where}/$`,
    streams: [{ id: 1, mode: 'SendReceive', local: describeEnd(), ...stream }],
    signals: [IQ.latch],
  });
  /** A context between two remote ends. Gives the AGW's own ends. */
  async function connect(near, far, access = {}) {
    const commands = [
      add('access', { remote: describeEnd(near), ...access }),
      add('core', { remote: describeEnd(far) }),
    ];
    const [{ context, commands: added }] = (await send({ context: '$', commands })).actions;
    const modify = (stream) =>
      send({
        context,
        commands: [{ name: 'Modify', termination: added[0].termination, streams: [{ id: 1, ...stream }] }],
      });
    return { context, modify, ends: added.map(({ streams }) => readEnd(streams[0].local)) };
  }
  const held = async () => [await core.gauge('agw1', 'agw_contexts'), await core.gauge('agw1', 'agw_port_pairs')];
  const drops = () => core.gauge('agw1', 'epc_dropped_total');
  return { at, socket, exchange, restarts, send, add, connect, held, drops };
}

test('it relays RTP and RTCP both ways, unchanged, until the context is subtracted', async () => {
  const { socket, connect, send, held } = await agwLab();
  const [a, aRtcp, b, bRtcp] = [await socket(200, 4000), await socket(200, 4001), await socket(201), await socket(201)];
  const { context, ends } = await connect(a.local, { ...b.local, rtcpPort: bRtcp.local.port });
  const report = encodeReceiverReport(5, 'x');
  a.send(rtp(1), ends[0]);
  b.send(rtp(2), ends[1]);
  aRtcp.send(report, { ...ends[0], port: ends[0].port + 1 });
  bRtcp.send(report, { ...ends[1], port: ends[1].port + 1 });
  await eventually(() =>
    expect([a.got, b.got, aRtcp.got, bRtcp.got]).toEqual([[rtp(2)], [rtp(1)], [report], [report]]),
  );
  expect(await held()).toEqual([1, 2]);
  await send({ context, commands: [{ name: 'Subtract', termination: '*' }] });
  expect(await held()).toEqual([0, 0]);
});

test('it latches to a UA behind NAT, to no other address, and anew when the UA moves', async () => {
  const { socket, connect, at, drops } = await agwLab();
  const [nat, moved, other, b] = [await socket(200), await socket(200), await socket(202), await socket(201)];
  const properties = { [IQ.sourceAddress]: at(200) };
  const { ends, modify } = await connect({ address: at(203), port: 4000 }, b.local, { properties });
  other.send(rtp(0), ends[0]);
  nat.send(rtp(1), ends[0]);
  moved.send(rtp(2), ends[0]);
  await eventually(async () => expect([b.got, await drops()]).toEqual([[rtp(1)], 2]));
  b.send(rtp(3), ends[1]);
  await eventually(() => expect(nat.got).toEqual([rtp(3)]));

  await modify({ remote: describeEnd({ address: at(203), port: 4002 }) });
  moved.send(rtp(4), ends[0]);
  await eventually(() => expect(b.got).toHaveLength(2));
  b.send(rtp(5), ends[1]);
  await eventually(() => expect([moved.got, other.got]).toEqual([[rtp(5)], []]));
});

test('it passes on nothing but media, and only as the mode allows', async () => {
  const { socket, connect, drops } = await agwLab();
  const [a, b] = [await socket(200), await socket(201)];
  const { ends, modify } = await connect(a.local, b.local, { mode: 'SendOnly' });
  a.send(rtp(1), ends[0]);
  a.send(Buffer.from('this is not media at all'), ends[0]);
  await eventually(async () => expect(await drops()).toBe(1));
  await modify({ mode: 'SendReceive' });
  a.send(rtp(2), ends[0]);
  await eventually(() => expect(b.got).toEqual([rtp(2)]));
});

test('it sends receiver reports once it is told to, and keeps on', async () => {
  const { socket, connect } = await agwLab({ reportMs: 10 });
  const [rtcp, b] = [await socket(200, 4001), await socket(201)];
  const { modify } = await connect({ ...rtcp.local, port: 4000 }, b.local);
  await modify({ mode: 'SendReceive' });
  expect(rtcp.got).toEqual([]);
  await modify({ properties: { [IQ.receiverReports]: 'ON' } });
  await eventually(() => expect(rtcp.got.filter(isReceiverReport).length).toBeGreaterThan(2));
});

test('each bad command gets its error, and leaves nothing behind', async () => {
  const { send, add, at, held } = await agwLab({ lastMediaPort: 20_003 });
  const codeOf = async (context, ...commands) => errorIn(await send({ context, commands }))?.code;
  const streams = [1, 2, 3].map((id) => ({ id, local: describeEnd() }));
  expect([
    await codeOf(5, { name: 'Subtract', termination: '*' }),
    await codeOf('$', { name: 'Move', termination: 'a' }),
    await codeOf('$', add('elsewhere')),
    await codeOf('$', add('core', { properties: { 'x/y': '1' } })),
    await codeOf('$', { ...add('core'), signals: ['cg/rt'] }),
    await codeOf('$', add('core', { remote: 'v=0' })),
    await codeOf('$', add('core', { remote: describeEnd({ address: at(31), port: 5060 }) })),
    await codeOf('$', add('core', { remote: describeEnd({ address: at(91), port: 2944 }) })),
    await codeOf('$', { ...add('core'), streams }),
  ]).toEqual([411, 443, 430, 445, 452, 449, 449, 449, 510]);
  expect(await held()).toEqual([0, 0]);
  expect(await codeOf('$', add('access'), add('core'), add('core'))).toBe(434);
});

test('it passes over a port that another program holds', async () => {
  const { socket, connect, at } = await agwLab();
  await socket(91, 20_001);
  const { ends } = await connect({ address: at(200), port: 4000 }, { address: at(201), port: 4000 });
  expect(ends.map(({ port }) => port)).toEqual([20_002, 20_004]);
});

test('a repeated transaction is done once', async () => {
  const { exchange, add, at, held } = await agwLab();
  const replies = [];
  exchange.listen('reply', (reply) => replies.push(reply));
  for (const count of [1, 2]) {
    exchange.notify(at(91), 'request', { actions: [{ context: '$', commands: [add('core')] }] }, 42);
    await eventually(() => expect(replies).toHaveLength(count));
  }
  expect([replies[1], await held()]).toEqual([replies[0], [1, 1]]);
});

test('it takes commands from P-CSCFs only', async () => {
  const { socket, at, drops, held } = await agwLab();
  const ua = await socket(200);
  ua.send(Buffer.from('MEGACO/2 [192.0.2.1]\nT=1{C=$ {A=ip/1/core/$}}'), { address: at(91), port: 2944 });
  await eventually(async () => expect(await drops()).toBe(1));
  expect([ua.got, await held()]).toEqual([[], [0, 0]]);
});

test('it releases the contexts of a P-CSCF that has restarted, and registers again', async () => {
  const { send, add, held, restarts } = await agwLab();
  await send({ context: '$', commands: [add('core')] });
  await send(RESTART);
  await eventually(async () => expect([await held(), restarts.length]).toEqual([[0, 0], 2]));
});
