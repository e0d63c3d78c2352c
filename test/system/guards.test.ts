import { BYPASS_HEADER, DRAINING, HANDOVER_TARGET } from '@reims/ims';
import { describe, expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { sharedCore, startCore } from '../support/core.ts';

async function user(core) {
  const account = await core.account();
  const ua = await BareUa.open(core.config, account);
  expect((await ua.register()).status).toBe(200);
  return { ...account, ua };
}

describe('a core with bypass on', () => {
  const core = sharedCore({ profile: 'bypass', sip: { peerNetworks: ['127.0.0.1/32'] } });
  const outsider = (account) => BareUa.open(core.config, account, 'icscf1', { address: '127.0.0.1' });
  const FORGED = {
    'P-Asserted-Identity': '<sip:forged@x>',
    'P-Served-User': '<sip:forged@x>',
    'P-Called-Party-ID': '<sip:forged@x>',
    'P-Visited-Network-ID': 'forged',
    'Restoration-Info': 'IMSI="forged"',
    [DRAINING]: 'forged',
    [HANDOVER_TARGET]: '<sip:forged@x>',
    [BYPASS_HEADER]: 'serving;uri="sip:forged@x"',
  };

  test('lets no header that only the network may set get past its edge, in a request or a response', async () => {
    const [alice, bob] = [await user(core), await user(core)];
    const wire = core.wire.fromNow();
    bob.ua.onRequest = (transaction) => transaction.reply(200, { headers: FORGED });
    expect((await alice.ua.register(FORGED)).status).toBe(200);
    for (const ua of [alice.ua, await outsider(alice)])
      expect((await ua.send('MESSAGE', bob.impu, FORGED)).status).toBe(200);
    const forgers = wire.sip().flatMap(({ from, message }) => (String(message).includes('forged') ? from : []));
    expect(new Set(forgers)).toEqual(new Set([alice.ua.listener.address, '127.0.0.1']));
  });

  test.each(['pcscf1', 'icscf1', 'scscf1', 'as1'])('is no open relay at %s', async (node) => {
    const trap = await BareUa.open(core.config);
    const stranger = await BareUa.open(core.config, await core.account(), node);
    const Route = [`<sip:${node}.${core.domain};lr>`, `<${trap.uri};lr>`];
    for (const headers of [{}, { Route }, { Route, To: `<${trap.uri}>;tag=1` }])
      expect([403, 481]).toContain((await stranger.send('MESSAGE', trap.uri, headers)).status);
    expect(trap.received).toEqual([]);
  });
});

test('past the rate, unauthenticated requests get 503, while a user at the same address is served', async () => {
  const core = await startCore({ sip: { maxUnauthenticatedPerSource: 4 } });
  const [alice, stranger] = [await user(core), await BareUa.open(core.config, await core.account())];
  const burst = (ua) => Array.from({ length: 40 }, () => ua.send('MESSAGE', alice.impu));
  const [strangers, own] = await Promise.all([stranger, alice.ua].map((ua) => Promise.all(burst(ua))));
  const refused = strangers.filter(({ status }) => status === 503);
  expect(refused.length).toBeGreaterThan(20);
  expect(refused[0].get('Warning')).toContain('too many unauthenticated requests from this address');
  expect(refused[0].has('Retry-After')).toBe(true);
  expect(new Set(own.map(({ status }) => status))).toEqual(new Set([200]));
});
