import { expect, test, vi } from 'vitest';
import { Softphone, survivesScscfKill } from '../support/baresip.ts';
import { tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS } from '../support/command.ts';
import { newNamespace } from '../support/namespaces.ts';

const ACCESS = '10.99.0.1';
/** A busy machine must not pass for a dead node. A kill shows at once all the same. */
const PATIENT = ['detector.suspectMs=10000', 'detector.deadMs=60000', 'agw.waitMs=10000'].map(
  (each) => `--set=${each}`,
);

async function labIn({ inside }, ...args: string[]) {
  const state = tempDir();
  const command = (...words: string[]) => inside(process.execPath, REIMS, ...words, '--state', state);
  const up = launchUntilEnd(command('up', ...PATIENT, ...args));
  await up.printed(/lab ready.*Ctrl-C/s);
  const stop = () => up.child.kill() && up.done;
  return { stop, reims: (...words: string[]) => must(command(...words)) };
}

test('two baresips register by an account line, hear each other, and stay reachable when an S-CSCF is killed', async () => {
  const machine = await newNamespace();
  const { reims } = await labIn(machine);
  const alice = await new Softphone(machine.inside, 1, '127.0.10.11').register();
  const bob = await new Softphone(machine.inside, 2, '127.0.10.12').register();
  await alice.talkTo(bob);
  await bob.talkTo(alice);
  await survivesScscfKill(reims, alice, bob);

  const overTls = await new Softphone(machine.inside, 3, '127.0.10.11;transport=tls').register();
  const overTcp = await new Softphone(machine.inside, 4, '127.0.10.12;transport=tcp').register();
  await overTls.talkTo(alice);
  await overTcp.talkTo(overTls);
});

test('baresips with no route to each other hear nothing, until their media goes through the AGW', async () => {
  const machine = await newNamespace();
  await machine.ip(`address add ${ACCESS}/32 dev lo`);
  const phones: Softphone[] = [];
  for (const n of [1, 2]) {
    const home = await newNamespace();
    await machine.ip(`link add home${n} type veth peer name lab netns ${home.name}`);
    await machine.ip(`address add 10.99.${n}.1/24 dev home${n}`);
    await machine.ip(`link set home${n} up`);
    await home.ip(`address add 10.99.${n}.2/24 dev lab`);
    await home.ip('link set lab up');
    await home.ip(`route add ${ACCESS}/32 via 10.99.${n}.1`);
    phones.push(new Softphone(home.inside, n, `${ACCESS}:${5058 + 2 * n}`, `10.99.${n}.2`));
  }
  const [alice, bob] = phones;

  const plain = await labIn(machine, '--access-address', ACCESS);
  for (const phone of phones) await phone.register();
  await alice.connectTo(bob);
  const halfASecond = 4000;
  for (const phone of phones)
    await vi.waitFor(() => expect(phone.recording('enc').length).toBeGreaterThan(halfASecond), 30_000);
  expect(phones.map((phone) => phone.recording().filter(Boolean).length)).toEqual([0, 0]);
  await alice.hangUpOn(bob);
  await plain.stop();

  await labIn(machine, '--access-address', ACCESS, '--set', 'agw.anchor=all');
  for (const phone of phones) await phone.register();
  await alice.talkTo(bob);
  await bob.talkTo(alice);
});
