import type { Dialog, ServerTransaction } from '@reims/sip';
import { expect, test, vi } from 'vitest';
import { sipEndpoint } from '../support/accounts.ts';
import { BareUa } from '../support/bare-ua.ts';
import { afterTest } from '../support/clean-up.ts';
import { eventually } from '../support/core.ts';
import { relays, when } from '../support/outside-as.ts';
import {
  acknowledge,
  decisionsOf,
  establish,
  methodsOf,
  plainUser,
  seamlessCore,
  swallowAt,
} from '../support/seamless.ts';

const { core, outside } = seamlessCore({ seamless: { dialogTokenS: 60, restoreEarly: false } });

async function call(options = {}) {
  const [alice, bob] = [await plainUser(core), await plainUser(core, 'pcscf2')];
  return { alice, bob, ...(await establish(alice.ua, bob, options)) };
}

test('an ACK and a BYE that die with an S-CSCF are sent again, and arrive once and in order', async () => {
  const { alice, bob, dialog } = await call({ ack: false });
  const hole = await swallowAt(core, bob.scscf);
  const wire = core.wire.fromNow();
  acknowledge(alice.ua, dialog);
  const bye = alice.ua.exchange(dialog.request('BYE'));
  await eventually(() => expect(methodsOf(hole)).toEqual(['ACK', 'BYE']));
  await core.stop(bob.scscf);
  expect((await bye).status).toBe(200);
  expect(methodsOf(bob.ua)).toEqual(['INVITE', 'ACK', 'BYE']);
  expect(decisionsOf(wire, 'dialogs')).not.toEqual([]);
});

test.each(['INVITE', 'BYE'])(
  'a %s that the far end has when its S-CSCF dies is not given to it twice',
  async (method) => {
    const { alice, bob, back } = await call();
    const arrived = new Promise<ServerTransaction>((resolve) => {
      alice.ua.onRequest = resolve;
    });
    const answer = bob.ua.exchange(back.request(method));
    const transaction = await arrived;
    await core.stop(alice.scscf);
    transaction.reply(200);
    expect((await answer).status).toBe(200);
    expect(methodsOf(alice.ua)).toEqual([method]);
  },
);

test('with no S-CSCF alive, a call can still be ended', async () => {
  const { alice, dialog } = await call();
  await Promise.all([core.stop('scscf1'), core.stop('scscf2')]);
  expect((await alice.ua.exchange(dialog.request('BYE'))).status).toBe(200);
});

test("an AS on the route stays on it, and is never sent to the dead S-CSCF's entries", async () => {
  const service = outside.service(relays((request) => request.prepend('Record-Route', `<${service.server};lr>`)));
  const alice = await plainUser(core, 'pcscf1', { criteria: [when(service, { method: 'INVITE' })] });
  const bob = await plainUser(core, 'pcscf2');
  const { dialog, back } = await establish(alice.ua, bob, { ack: false });
  await core.stop(alice.scscf);
  expect((await alice.ua.exchange(dialog.request('UPDATE'))).status).toBe(200);
  expect((await bob.ua.exchange(back.request('BYE'))).status).toBe(200);
  expect(service.seen.map(({ method }) => method)).toEqual(['INVITE', 'UPDATE', 'BYE']);
});

test("a peer network's call, which has the I-CSCF on its route, goes on both ways", async () => {
  const bob = await plainUser(core);
  const peer = await BareUa.open(core.config, { impu: 'sip:carol@elsewhere.invalid' }, 'icscf1', {
    address: '127.0.0.1',
  });
  const { dialog, back } = await establish(peer, bob);
  await core.stop(bob.scscf);
  expect((await peer.exchange(dialog.request('INVITE'))).status).toBe(200);
  acknowledge(peer, dialog);
  await eventually(() => expect(methodsOf(bob.ua)).toEqual(['INVITE', 'ACK', 'INVITE', 'ACK']));
  expect((await bob.ua.exchange(back.request('BYE'))).status).toBe(200);
});

test("a foreign callee hangs up after the S-CSCF's restart, and its token is good in no other direction", async () => {
  const [alice, peer] = [await plainUser(core), (await BareUa.open(core.config)).answersCalls()];
  peer.nextHop = sipEndpoint(core.config, alice.scscf);
  const { back } = await establish(alice.ua, { impu: `${peer.uri};transport=udp`, ua: peer });
  await core.restart(alice.scscf);
  expect((await peer.exchange(back.request('BYE', { From: back.remote, To: back.local }))).status).toBe(403);
  expect((await peer.exchange(back.request('BYE'))).status).toBe(200);
});

test('an S-CSCF stands in for no forged token, none of another dialog, and no expired one', async () => {
  const [{ alice, dialog }, other] = [await call(), await call()];
  const entryOf = ({ routeSet }: Dialog) => routeSet.find((entry) => entry.includes('dlg-')).replace('>', ';stand-in>');
  const statusWith = async (entry: string) => {
    const Route = [entry, ...dialog.routeSet.slice(-2)];
    return (await outside.stack.send(dialog.request('INFO', { Route })).outcome).response.status;
  };
  expect(await statusWith(entryOf(dialog))).toBe(200);
  expect(await statusWith(entryOf(dialog).replace(/~./, (start) => (start === '~0' ? '~1' : '~0')))).toBe(403);
  expect(await statusWith(entryOf(dialog).replace(/dlg-.*@/, ''))).toBe(403);
  expect(await statusWith(entryOf(other.dialog))).toBe(403);

  const now = Date.now.bind(Date);
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 62_000);
  afterTest(() => clock.mockRestore());
  expect(await statusWith(entryOf(dialog))).toBe(403);
  // While its own S-CSCF lives, a call needs no token.
  expect((await alice.ua.exchange(dialog.request('BYE'))).status).toBe(200);
});
