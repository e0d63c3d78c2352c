import { createSocket } from 'node:dgram';
import { on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { addressInSubnet } from '@reims/runtime';
import { parseMessage } from '@reims/sip';
import { expect, test } from 'vitest';
import { request, via } from '../../packages/sip/test/support/messages.ts';
import { spareAddress } from '../../packages/sip/test/support/network.ts';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { launch, must, ROOT } from '../support/command.ts';
import { reimsUp } from '../support/lab.ts';

test('SIPp registers the users of an exported file, and calls them as an outside caller', async () => {
  const lab = await reimsUp(['--set=sip.peerNetworks=[127.0.0.0/8]', '--set=detector.deadMs=60000']);
  const host = (number) => addressInSubnet(lab.subnet, number);
  const [users, calls] = [join(tempDir(), 'users.csv'), `${ROOT}sipp/calls.csv`];
  const sipp = (scenario, local, ...more) => [
    ...['sipp', '-sf', `${ROOT}sipp/${scenario}.xml`, '-i', host(local), '-p', '5060'],
    ...['-nostdin', '-timeout', '60s', '-timeout_error', ...more],
  ];
  expect((await lab.command('subscribers', 'export', '--format', 'sipp', users)).stdout).toMatch(/^8 written/);
  await must(sipp('register', 200, host(11), '-inf', users, '-m', '8'));
  expect((await lab.json('subscribers', 'list')).map(({ state }) => state)).toEqual(Array(8).fill('registered'));

  const count = String(readFileSync(calls, 'utf8').trim().split('\n').length - 1);
  const callee = launch(sipp('callee', 200, '-m', count));
  await must(sipp('caller', 210, host(21), '-inf', calls, '-m', count));
  expect((await callee.done).code).toBe(0);
});

test("SIPp's callee keeps a call whose INVITE and ACK each come twice", async () => {
  const [here, there] = [spareAddress(), spareAddress()];
  const socket = createSocket('udp4');
  afterTest(() => socket.close());
  await once(socket.bind(5060, here), 'listening');
  const message = (method, CSeq, To = '<sip:bob@example.com>') =>
    request(method, undefined, { Via: via(here), 'Call-ID': 'twice', CSeq, To }).toString();
  const send = (text) => socket.send(text, 5060, there);
  const invite = message('INVITE', '1 INVITE');
  const callee = launch([
    ...['sipp', '-sf', `${ROOT}sipp/callee.xml`, '-i', there, '-p', '5060', '-m', '1'],
    ...['-nostdin', '-timeout', '30s', '-timeout_error'],
  ]);

  // The INVITE is repeated until SIPp has started, as a proxy would repeat it.
  const repeating = setInterval(() => send(invite), 100);
  afterTest(() => clearInterval(repeating));
  for await (const [bytes] of on(socket, 'message')) {
    const response = parseMessage(bytes.toString('latin1'));
    if (!response.ok) continue;
    clearInterval(repeating);
    const ack = message('ACK', '1 ACK', response.get('To'));
    for (const text of [invite, ack, ack, message('BYE', '2 BYE', response.get('To'))]) send(text);
    break;
  }
  const { code, stderr } = await callee.done;
  expect(code, stderr).toBe(0);
});
