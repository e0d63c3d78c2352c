import { randomBytes } from 'node:crypto';
import { afterTest, type Defer } from './clean-up.ts';
import { must } from './command.ts';

/** A network namespace with nothing but loopback. This needs root. `inside` wraps a command so that it runs there. */
export async function newNamespace(defer: Defer = afterTest) {
  const name = `reims-${randomBytes(4).toString('hex')}`;
  await must(['ip', 'netns', 'add', name]);
  defer(() => must(['ip', 'netns', 'delete', name]));
  const ip = (words: string) => must(['ip', '-n', name, ...words.split(' ')]);
  await ip('link set lo up');
  return { name, ip, inside: (...command: string[]) => ['nsenter', `--net=/run/netns/${name}`, ...command] };
}
