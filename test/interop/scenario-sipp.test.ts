import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { addressInSubnet } from '@reims/runtime';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS, ROOT } from '../support/command.ts';
import { freeSubnet, reimsUp } from '../support/lab.ts';

test('the commands of docs/sipp.md work as they are written', async () => {
  const subnet = await freeSubnet();
  const lab = await reimsUp([`--set=sip.peerNetworks=[${addressInSubnet(subnet, 210)}/32]`], { subnet });
  const cwd = tempDir();
  symlinkSync(join(ROOT, 'sipp'), join(cwd, 'sipp'));
  const page = readFileSync(join(ROOT, 'docs/sipp.md'), 'utf8').replaceAll(
    '127.0.10.',
    lab.subnet.replace(/0\/24$/, ''),
  );
  const [register, answer, call, callFromOutside, ownUsers] = [...page.matchAll(/```sh\n(.*?)```/gs)].map(
    ([, commands]) => commands,
  );
  const reims = `reims() { '${process.execPath}' '${REIMS}' "$@" --state '${lab.state}'; }`;
  const shell = (commands: string) => must(['sh', '-ec', `${reims}\n${commands}`], { cwd });

  // The second time, the users are registered already.
  await shell(register + register);
  // Should the caller be quicker than the callee, the P-CSCF sends its INVITEs again.
  launchUntilEnd(['sh', '-c', `exec ${answer}`], { cwd });
  await shell(call);
  await shell(callFromOutside);
  await shell(ownUsers);
  const states = (await lab.json('subscribers', 'list')).map(({ state }) => state);
  expect(states).toEqual(Array(1008).fill('registered'));
});
