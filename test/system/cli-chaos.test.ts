import { describe, expect, it } from 'vitest';
import { refusal, reims } from '../support/command.ts';

describe.concurrent('reims chaos', () => {
  it('draws a seed and prints it, and that seed gives the same schedule again', async () => {
    const drawn = await reims('chaos', '--dry-run');
    const [, seed] = /^chaos with seed (\d+): \d+ faults, profile standard\n +\d\.\d s {2}\w+ \w+/.exec(drawn.stdout);
    expect(await reims('chaos', '--dry-run', '--seed', seed)).toEqual(drawn);
  });

  it.each([
    ['--seed 1.5', '--seed: expected a whole number'],
    ['--kinds kill,cut', '--kinds: expected some of kill, freeze, restart, got "cut"'],
    ['--faults 3 --duration 9', 'mutually exclusive'],
  ])('refuses %s', async (words, cause) => {
    expect(refusal(await reims('chaos', '--dry-run', ...words.split(' ')))).toContain(cause);
  });
});
