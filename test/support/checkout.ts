import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterTest, type Defer, tempDir } from './clean-up.ts';
import { must, ROOT } from './command.ts';

/** What a fresh clone would hold if the working tree were committed, as a repository of its own. */
export async function freshCheckout(defer: Defer = afterTest): Promise<string> {
  const cwd = join(tempDir(defer), 'reims');
  const files = await must(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
  for (const file of files.split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(cwd, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  await must(['git', 'init', '-q'], { cwd });
  await must(['git', 'add', '-A'], { cwd });
  await must(['git', ...identity, 'commit', '-qm', 'The working tree'], { cwd });
  return cwd;
}
