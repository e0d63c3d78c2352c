import { readFileSync } from 'node:fs';
import { DEMO_SUBSCRIBERS } from '@reims/ims';
import { addressInSubnet } from '@reims/runtime';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { launchUntilEnd, ROOT } from '../support/command.ts';
import { startCore } from '../support/core.ts';
import { freeSubnet } from '../support/lab.ts';
import { callAndHangUp, inboxOf, statusOf } from '../support/outside-as.ts';

const read = (path: string) => readFileSync(`${ROOT}${path}`, 'utf8');

test.each([
  ['js', 'examples/as.cjs'],
  ['yaml', 'examples/as.yaml'],
])('the docs show the %s of %s as it is', (language, path) => {
  expect(read('docs/application-servers.md')).toContain(`\`\`\`${language}\n${read(path)}\`\`\``);
});

test('the example AS, attached by the example lab file, screens calls', async () => {
  const subnet = await freeSubnet();
  const address = addressInSubnet(subnet, 200);
  const core = await startCore({ subnet, ...parse(read('examples/as.yaml').replaceAll('127.0.10.200', address)) });
  const example = launchUntilEnd([process.execPath, `${ROOT}examples/as.cjs`, address]);
  await example.printed(/screening calls/);
  // Phones stay off the trusted address.
  const access = {
    address: addressInSubnet(subnet, 201),
    pcscfs: [{ address: addressInSubnet(subnet, 11), port: 5060 }],
  };
  const user = (at: number) => core.user({ access }, { msisdn: DEMO_SUBSCRIBERS[at].msisdn });
  const [alice, bob, blocked] = [await user(0), await user(1), await user(2)];
  const inbox = inboxOf(bob.phone);

  for (const target of [bob.impu, bob.tel]) await callAndHangUp(alice.phone, target);
  expect(await statusOf(blocked.phone.call(bob.impu).answered)).toBe(603);
  await blocked.phone.message(bob.impu, 'A message is no call');
  expect(inbox.map((request) => request.get('Subject'))).toEqual(['Screened', 'Screened', undefined]);
  await example.printed(/calls tel:\+15550000002: put through\n\+15550000003 calls \S+: declined/);
});
