import { parseSipUri } from '@reims/sip';
import { describe, expect, test, vi } from 'vitest';
import { Locator, orderSrv } from '../src/transport/locator.ts';
import { dnsServer } from './support/dns-server.ts';
import { request } from './support/messages.ts';
import { element, peer, useStoppedClock } from './support/network.ts';

useStoppedClock();

const ZONE = {
  'NAPTR naptr.test': [
    [20, 1, 'SIP+D2U', '_sip._udp.srv.test'],
    [5, 1, 'SIPS+D2T', '_sips._tcp.srv.test'],
    [10, 9, 'SIP+D2T', '_sip._tcp.srv.test'],
  ],
  'SRV _sip._udp.srv.test': [
    [2, 0, 5002, 'b.test'],
    [1, 0, 5001, 'a.test'],
  ],
  'SRV _sip._tcp.srv.test': [[1, 0, 5003, 'b.test']],
  'SRV _sip._udp.closed.test': [[0, 0, 0, '.']],
  'A closed.test': ['192.0.2.4'],
  'A srv.test': ['192.0.2.3'],
  'A a.test': ['192.0.2.1'],
  'A b.test': ['192.0.2.2'],
  'AAAA a.test': [[0x2001, 0xdb8, 0, 0, 0, 0, 0, 1]],
};
const [A, B, TCP] = ['udp 192.0.2.1 5001', 'udp 192.0.2.2 5002', 'tcp 192.0.2.2 5003'];

async function hopsOf(uri, { families = [4], large = false } = {}) {
  const { dnsServers } = await dnsServer(ZONE);
  const hosts = new Map([['lab.test', { transport: 'tcp', address: '192.0.2.7', port: 5070 }]]);
  const hops = await new Locator({ dnsServers, hosts }).locate(parseSipUri(uri), families, () => large);
  return hops.map(({ transport, address, port }) => `${transport} ${address} ${port}`);
}

test.each([
  ['sip:naptr.test', {}, [TCP, A, B]],
  ['sip:srv.test', {}, [A, B, TCP]],
  ['sip:srv.test', { large: true }, [TCP, A, B]],
  ['sip:srv.test;transport=TCP', {}, [TCP]],
  ['sip:srv.test:5080', {}, ['udp 192.0.2.3 5080']],
  ['sip:a.test', {}, ['udp 192.0.2.1 5060']],
  ['sip:a.test', { large: true }, ['tcp 192.0.2.1 5060', 'udp 192.0.2.1 5060']],
  ['sip:a.test', { families: [6] }, ['udp 2001:db8::1 5060']],
  ['sip:a.test', { families: [4, 6] }, ['udp 192.0.2.1 5060', 'udp 2001:db8::1 5060']],
  ['sip:a.test;maddr=[2001:db8::2]', {}, ['udp 2001:db8::2 5060']],
  ['sip:a.test;maddr=LAB.test', {}, ['tcp 192.0.2.7 5070']],
  ['sip:lab.test:5071;transport=udp', {}, ['udp 192.0.2.7 5071']],
  ['sip:closed.test', {}, []],
  ['sip:nowhere.test', {}, []],
  ['sip:a..test', {}, []],
  [`sip:${'a'.repeat(300)}.test`, {}, []],
  ['sip:a.test;maddr=%00\\', {}, []],
  ['sips:a.test', {}, []],
  ['sip:a.test;transport=sctp', {}, []],
])('%s with %j leads to %j', async (uri, options, hops) => expect(await hopsOf(uri, options)).toEqual(hops));

test('SRV records of one priority come first in proportion to their weight', () => {
  const records = [
    { name: 'light', priority: 1, weight: 1 },
    { name: 'heavy', priority: 1, weight: 3 },
  ];
  const heavy = Array.from({ length: 20_000 }, () => orderSrv(records)[0].name).filter((name) => name === 'heavy');
  // The margin is 16 standard deviations.
  expect(heavy.length / 20_000).toBeCloseTo(0.75, 1);
});

describe('a request to a domain with two servers', () => {
  async function sentToPair(options = {}) {
    const [first, second] = [await peer(), await peer()];
    const { dnsServers } = await dnsServer({
      'SRV _sip._udp.pair.test': [
        [1, 0, first.port, 'first.test'],
        [2, 0, second.port, 'second.test'],
      ],
      'A first.test': [first.address],
      'A second.test': [second.address],
    });
    const monitor = { isDead: (address) => options.dead && address === first.address, asked() {}, heard() {} };
    const client = await element({ dnsServers, monitor });
    const invite = request('INVITE', 'sip:bob@pair.test');
    return { first, second, client, invite, outgoing: client.stack.send(invite) };
  }

  test.each([
    ['a 503', (leg) => leg.reply(503)],
    ['Timer B', () => vi.advanceTimersByTime(32_000)],
  ])('goes to the second after %s, under a new branch', async (_, fail) => {
    const { first, second, outgoing } = await sentToPair();
    const failed = await first.gets('INVITE');
    fail(failed);
    const leg = await second.gets('INVITE');
    expect(leg.list('Via')).toEqual([expect.not.stringContaining(failed.via.params.get('branch'))]);
    leg.reply(200);
    expect((await outgoing.outcome).response.status).toBe(200);
  });

  test.each([[[500]], [[180, 503]]])('stays with the first after %j', async (statuses) => {
    const { first, second, client, outgoing } = await sentToPair();
    const leg = await first.gets('INVITE');
    for (const status of statuses) leg.reply(status);
    expect([(await outgoing.outcome).response.status, client.sentTo(second)]).toEqual([statuses.at(-1), []]);
  });

  test('passes over one that is known to be dead', async () => {
    const { first, second, client } = await sentToPair({ dead: true });
    await second.gets('INVITE');
    expect(client.sentTo(first)).toEqual([]);
  });

  test('goes as it was when it was handed over', async () => {
    const { first, invite } = await sentToPair();
    invite.uri = 'sip:carol@pair.test';
    expect((await first.gets('INVITE')).uri).toBe('sip:bob@pair.test');
  });

  test('is never sent if it is cancelled while DNS is asked', async () => {
    const { client, outgoing } = await sentToPair();
    outgoing.cancel();
    expect([(await outgoing.outcome).response.status, client.wire]).toEqual([487, []]);
  });
});
