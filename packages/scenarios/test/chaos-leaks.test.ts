import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { WATCHED_GAUGES } from '../src/chaos/leaks.ts';

const PACKAGES = new URL('../../', import.meta.url);

test('each gauge that is watched for leaks is one that some daemon has', () => {
  const declared = readdirSync(PACKAGES)
    .flatMap((name) =>
      readdirSync(new URL(`${name}/src`, PACKAGES), { recursive: true }).map((file) => `${name}/src/${file}`),
    )
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => readFileSync(new URL(file, PACKAGES), 'utf8').match(/(?<=\.gauge\(\s*')\w+/g) ?? []);
  expect(declared).toEqual(expect.arrayContaining([...WATCHED_GAUGES]));
});
