import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { answerChallenge, Dialog, formatDigest, parseDigest, parseMessage } from '@reims/sip';
import { expect, onTestFinished, test } from 'vitest';
import { request } from '../../packages/sip/test/support/messages.ts';
import { element, useStoppedClock } from '../../packages/sip/test/support/network.ts';
import { proxyTo } from '../../packages/sip/test/support/proxy.ts';

useStoppedClock();

const SDP = 'v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n';
const FIELDS = {
  'sip.Method': (message) => message.method,
  'sip.Status-Code': (message) => message.status,
  'sip.CSeq.method': (message) => message.cseq.method,
  'sip.Via.branch': (message) => message.list('Via').map((via) => /branch=(\w+)/.exec(via)[1]),
  'sip.Via.sent-by.port': (message) => message.list('Via').map((via) => /:(\d+);branch/.exec(via)[1]),
  'sip.to.tag': (message) => message.toTag,
  'sip.auth.nc': (message) => parseDigest(message.get('Authorization') ?? '')?.get('nc'),
  'sdp.media.port': (message) => (message.body ? 4000 : undefined),
  '_ws.malformed': () => undefined,
  '_ws.expert.message': () => undefined,
};

function dissect(messages, transport) {
  const folder = mkdtempSync(join(tmpdir(), 'reims-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'sip.pcapng');
  const input = messages.map((bytes) => `000000 ${bytes.toString('hex').replace(/../g, '$& ')}\n`).join('');
  execFileSync('text2pcap', ['-q', transport === 'udp' ? '-u' : '-T', '5060,5060', '-', file], {
    input,
    stdio: 'pipe',
  });
  const fields = Object.keys(FIELDS).flatMap((field) => ['-e', field]);
  const output = execFileSync('tshark', ['-n', '-r', file, '-T', 'fields', ...fields], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  return output.split('\n').slice(0, -1);
}

/** A refusal with a challenge, then a forked call that one callee answers. Returns what the proxy saw. */
async function challengedCall(transport, address) {
  const [alice, bob, other] = [await element({ address }), await element({ address }), await element({ address })];
  const at = ({ uri }) => `${uri};transport=${transport}`;
  const proxy = await proxyTo(
    [bob, other].map((callee) => ({ uri: at(callee) })),
    { address },
  );
  const invite = (headers) => {
    const own = { Route: `<${at(proxy)};lr>`, Contact: `<${at(alice)}>`, 'Content-Type': 'application/sdp' };
    return request('INVITE', 'tel:+15550100', { ...own, ...headers }, SDP);
  };

  const first = alice.stack.send(invite());
  const challenge = formatDigest('challenge', Object.entries({ realm: 'example.com', nonce: 'n', qop: 'auth' }));
  for (const callee of [bob, other]) {
    callee.stack.refuse(await callee.requests.next(), 401, 'who is "there"?', { 'WWW-Authenticate': challenge });
  }
  const offered = parseDigest((await first.outcome).response.get('WWW-Authenticate'));
  const credentials = answerChallenge(offered, {
    username: 'alice',
    password: 'p',
    method: 'INVITE',
    uri: 'tel:+15550100',
  });

  const second = invite({ Authorization: formatDigest('credentials', credentials) });
  const { outcome } = alice.stack.send(second);
  const [answered, ringing] = [await bob.requests.next(), await other.requests.next()];
  ringing.reply(180);
  const cancelled = new Promise((resolve) => {
    ringing.onCancel = resolve;
  });
  answered.reply(200, {
    headers: { Contact: `<${at(bob)}>`, 'Record-Route': answered.request.getAll('Record-Route') },
  });
  const dialog = Dialog.asClient(second, (await outcome).response);
  await cancelled;
  ringing.reply(487);
  alice.stack.sendAck(dialog.ack(1));
  const bye = alice.stack.send(dialog.request('BYE'));
  (await bob.requests.next()).reply(200);
  await bye.outcome;
  return proxy.wire.map(({ bytes }) => bytes);
}

test.each([
  ['udp', '127.0.0.1'],
  ['tcp', '127.0.0.1'],
  ['udp', '::1'],
  ['tcp', '::1'],
])('tshark reads a call on %s over %s as we do, and has no remark on it', async (transport, address) => {
  const wire = await challengedCall(transport, address);
  const messages = wire.map((bytes) => parseMessage(bytes.toString('latin1')));
  const kinds = messages.map((message) => message.method ?? message.status);
  expect(kinds).toEqual(expect.arrayContaining(['INVITE', 'ACK', 'CANCEL', 'BYE', 180, 200, 401, 487]));
  const rows = messages.map((message) =>
    Object.values(FIELDS)
      .map((field) => field(message) ?? '')
      .join('\t'),
  );
  expect(dissect(wire, transport)).toEqual(rows);
});
