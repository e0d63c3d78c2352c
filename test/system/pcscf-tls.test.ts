import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Dialog } from '@reims/sip';
import { generate } from 'selfsigned';
import { expect, test } from 'vitest';
import { BareUa } from '../support/bare-ua.ts';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { Core, eventually, sharedCore } from '../support/core.ts';
import { secureSocket, tlsEndpoint, uaOverTls } from '../support/tls.ts';

const core = sharedCore();
const sips = (uri: string) => uri.replace('sip:', 'sips:');

async function pcscfAlone(tls = {}) {
  const lab = await new Core().prepare({ pcscf: { tls } });
  await lab.start('pcscf1');
  return lab;
}

/** Registered under its `sips:` name. */
async function secureUser() {
  const account = await core.account();
  const ua = await uaOverTls(core.config, { ...account, impu: sips(account.impu) });
  const ok = await ua.register({ Contact: `<${sips(ua.uri)}>` });
  expect([ok.status, ok.to.uri]).toEqual([200, sips(account.impu)]);
  return { ...account, ua };
}

test('a sips: call goes between UAs on TLS, with a sips: route at each end', async () => {
  const [alice, bob] = [await secureUser(), await secureUser()];
  const invite = alice.ua.invitation(sips(bob.impu));
  bob.ua.onRequest = (transaction) => transaction.reply(200, { headers: { Contact: `<${sips(bob.ua.uri)}>` } });
  // This also stops the callee's own checks. The bridge hides TLS from it, so it would refuse a sips: target.
  bob.ua.rport = false;
  const ok = await alice.ua.exchange(invite);
  expect(ok.status).toBe(200);
  const [got] = bob.ua.received;
  const route = `<sips:${tlsEndpoint(core.config).host}:5061;lr>`;
  expect([got.first('Record-Route'), ok.list('Record-Route').at(-1)]).toEqual([route, route]);
  expect(got.first('Via')).toMatch(/^SIP\/2.0\/TLS [\d.]+:5061;/);
  expect((await alice.ua.exchange(Dialog.asClient(invite, ok).request('BYE'))).status).toBe(200);
});

test('a sips: request neither comes nor goes in the clear, while a sip: one may', async () => {
  const [alice, account] = [await secureUser(), await core.account()];
  const plain = await BareUa.open(core.config, account);
  await plain.register();
  expect((await plain.send('MESSAGE', sips(alice.impu))).status).toBe(416);
  const refusal = await alice.ua.send('MESSAGE', sips(account.impu));
  expect([refusal.status, refusal.get('Warning')]).toEqual([480, expect.stringContaining('registered over TLS')]);
  expect((await alice.ua.send('MESSAGE', account.impu)).status).toBe(200);
  expect(plain.received).toHaveLength(1);
});

test('a UA whose TLS connection has ended is not called in the clear', async () => {
  const [alice, bob] = [await secureUser(), await secureUser()];
  await once(bob.ua.socket.end(), 'close');
  expect((await alice.ua.send('MESSAGE', bob.impu)).status).toBe(480);
  expect(bob.ua.received).toEqual([]);
});

test('the self-signed certificate names the domain and the address, and outlives a restart', async () => {
  const lab = await pcscfAlone();
  await secureSocket(lab.config);
  const file = join(lab.stateDir, 'tls/pcscf1');
  const ca = readFileSync(`${file}.crt`);
  expect(statSync(`${file}.key`).mode & 0o077).toBe(0);
  await lab.restart('pcscf1');
  for (const servername of [undefined, lab.domain])
    expect((await secureSocket(lab.config, { ca, servername })).authorized).toBe(true);
});

test("the user's certificate is served, and a missing or foreign key stops the node with the cause", async () => {
  const dir = tempDir();
  const [own, other] = await Promise.all(
    ['own', 'other'].map((value) => generate([{ name: 'commonName', value }], { keyType: 'ec', algorithm: 'sha256' })),
  );
  const files = { certificateFile: join(dir, 'crt'), keyFile: join(dir, 'key') };
  writeFileSync(files.certificateFile, own.cert);
  await expect(pcscfAlone(files)).rejects.toThrow(/^pcscf.tls: .*no such file/);
  writeFileSync(files.keyFile, other.private);
  await expect(pcscfAlone(files)).rejects.toThrow('the key belongs to another certificate');
  writeFileSync(files.keyFile, own.private);
  expect((await secureSocket((await pcscfAlone(files)).config)).getPeerCertificate().subject.CN).toBe('own');
});

async function plainSocket({ config }: Core) {
  const socket = connect(tlsEndpoint(config)).on('error', () => {});
  afterTest(() => socket.destroy());
  await once(socket.resume(), 'connect');
  return socket;
}
const closes = (socket) => eventually(() => expect(socket.closed).toBe(true));

test('a handshake that stalls is ended', async () => {
  await closes(await plainSocket(await pcscfAlone({ handshakeMs: 50 })));
});

test('a handshake beyond the limit is refused, and one that fails makes room', async () => {
  const lab = await pcscfAlone({ maxHandshakes: 1, handshakeMs: 100_000 });
  const first = await plainSocket(lab);
  await closes(await plainSocket(lab));
  expect(first.closed).toBe(false);
  first.write('OPTIONS sip:plain SIP/2.0\r\n\r\n');
  await closes(first);
  await eventually(() => secureSocket(lab.config));
});

test('renegotiation ends the connection', async () => {
  const socket = await secureSocket(core.config, { rejectUnauthorized: false, maxVersion: 'TLSv1.2' });
  socket.on('error', () => {}).resume();
  socket.renegotiate({ rejectUnauthorized: false }, () => {});
  await closes(socket);
});
