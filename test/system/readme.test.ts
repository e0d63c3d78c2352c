import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.ts';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const pages = readdirSync(join(ROOT, 'docs'))
  .filter((file) => file.endsWith('.md'))
  .map((file) => `docs/${file}`);

test("the README's SIPp commands are those of the SIPp page, which an interop test runs", () => {
  const commands = [...read('README.md').matchAll(/^sipp [^#\n]*/gm)].map(([line]) => line.trim());
  expect(commands).toHaveLength(4);
  expect(read('docs/sipp.md').split('\n')).toEqual(expect.arrayContaining(commands));
});

test('the README lists every page of the manual', () => {
  expect(pages.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test.for(['README.md', ...pages])('every link of %s leads to a file', (page) => {
  const targets = [...read(page).matchAll(/\]\((?!https?:)([^)#\s]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});
