import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { addressInSubnet } from '@reims/runtime';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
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
