import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { afterTest, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS, ROOT, run } from '../support/command.ts';
import { newNamespace, untilReady } from '../support/namespaces.ts';

const LAB = ['--config', 'examples/kamailio/lab.yaml'];
const options = { cwd: ROOT };

test('SIPp registers and calls through our P-CSCF, with Kamailio as the I-CSCF and the only S-CSCF', async () => {
  const { prefix } = await newNamespace();
  const state = tempDir();
  const reims = (...words: string[]) => [...prefix, process.execPath, REIMS, ...words, '--state', state];
  const counts = '--set=counts={pcscf: 1, scscf: 1, as: 0, pcrf: 0, pgw-stub: 0, mme-stub: 0}';
  await launchUntilEnd(reims('up', ...LAB, counts), options).printed(/lab ready.*External nodes.*scscf1/s);
  for (const node of ['scscf1', 'icscf1']) {
    afterTest(() => must(reims('kill', node)));
    await must(reims('start', node));
  }
  for (const host of [11, 41]) await untilReady(prefix, `127.0.10.${host}`);

  const sipp = (words: string) => [
    ...prefix,
    'sipp',
    ...`${words} -p 5060 -m 4 -nostdin -timeout 30s -timeout_error`.split(' '),
  ];
  await must(sipp('127.0.10.11 -i 127.0.10.201 -sf sipp/register.xml -inf sipp/aka-users.csv'), options);
  await must(sipp('127.0.10.11 -i 127.0.10.200 -sf sipp/register.xml -inf sipp/digest-users.csv'), options);
  const users = JSON.parse(await must(reims('subscribers', 'list', '--json')));
  expect(users.map(({ state, scscf }) => `${state} at ${scscf}`)).toEqual(Array(8).fill('registered at scscf1'));

  const callees = launchUntilEnd(sipp('-i 127.0.10.201 -sf sipp/callee.xml'), options);
  await must(sipp('127.0.10.11 -i 127.0.10.200 -sf sipp/caller.xml -inf sipp/calls.csv'), options);
  expect((await callees.done).code).toBe(0);
});

test('scscf-restart-terminating finds that Kamailio, restarted with an empty memory, does not restore its user', async () => {
  const { name, prefix } = await newNamespace();
  const out = tempDir();
  const id = 'scscf-restart-terminating';
  const { code, stdout } = await run([...prefix, process.execPath, REIMS, 'run', id, ...LAB, '--out', out], options);
  const result = JSON.parse(readFileSync(join(out, id, 'result.json'), 'utf8'));

  const step = "Carol's call to Bob completes from the data that the HSS kept";
  expect(result).toMatchObject({
    verdict: 'failed',
    external: ['icscf1', 'scscf1'],
    steps: [{ passed: true }, { passed: true }, { passed: false }],
    failure: { kind: 'service', step, clause: 'TS 23.380 4.3.2', reason: expect.stringContaining('INVITE got 480') },
  });
  expect(result.failure.seen).toContain('scscf1 > hss1: SAR (UNREGISTERED_USER)');
  expect(code).toBe(1);
  expect(stdout).toContain(`MISS  ${step} (TS 23.380 4.3.2)`);
  expect(readFileSync(join(out, id, 'report.html'), 'utf8')).toMatch(
    /Missed step: Carol.*kept<\/b><\/a> TS 23\.380 4\.3\.2/,
  );

  // The miss is Kamailio's: it had bound Bob's contact, and has no part in restoration.
  const fields = (filter: string, field: string) =>
    must(['tshark', '-r', join(out, id, 'trace.pcapng'), '-Y', filter, '-T', 'fields', '-e', field]);
  const registered = 'ip.dst == 127.0.10.200 && sip.Status-Code == 200 && sip.CSeq.method == "REGISTER"';
  expect(await fields(registered, 'sip.contact.user')).toBe('bob\n');
  const sars = 'ip.src == 127.0.10.31 && diameter.cmd.code == 301';
  expect(await fields(sars, 'diameter.Server-Assignment-Type')).toBe('1\n3\n');
  expect(
    await fields(`${sars} && (diameter.SCSCF-Restoration-Info || diameter.Supported-Features)`, 'frame.number'),
  ).toBe('');
  expect(await must(['ip', 'netns', 'pids', name])).toBe('');
});
