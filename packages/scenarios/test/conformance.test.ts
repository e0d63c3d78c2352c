import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SCENARIOS } from '../src/catalog/index.ts';

const PAGE = new URL('../../../docs/conformance.md', import.meta.url);
const page = readFileSync(PAGE, 'utf8');
const ids = SCENARIOS.map(({ id }) => id);

/** On this page, lower-case code is a scenario if it has a hyphen or stands in a column headed Scenario. */
function faultsOf(text: string): string[] {
  const found = (pattern: RegExp, within = text) => [...new Set([...within.matchAll(pattern)].map(([, name]) => name))];
  const named = new Set([...found(/`([a-z\d]+(?:-[a-z\d]+)+)`/g), ...found(/`([^`]+)`/g, scenarioCells(text))]);
  return [
    ...[...named].filter((id) => !ids.includes(id)).map((id) => `no scenario is named ${id}`),
    ...ids.filter((id) => !named.has(id)).map((id) => `${id} is left out`),
    ...found(/\]\((?!https?:)([^)#]+)/g)
      .filter((path) => !existsSync(new URL(path, PAGE)))
      .map((path) => `${path} does not exist`),
  ];
}

function scenarioCells(text: string): string {
  const tables = (text.match(/(?:^\|.*\n)+/gm) ?? []).map((table) => table.split('\n').map((row) => row.split('|')));
  return tables.flatMap(([head, ...rows]) => rows.map((cells) => cells[head.indexOf(' Scenario ')] ?? '')).join();
}

test('the conformance page names every scenario, and no scenario or test file that does not exist', () => {
  expect(faultsOf(page)).toEqual([]);
});

test.each([
  [`${page}\nSee \`scscf-no-such\`.`, 'no scenario is named scscf-no-such'],
  [`${page}\n| Clause | Scenario |\n|---|---|\n| 1 | \`nosuch\` |\n`, 'no scenario is named nosuch'],
  [`${page}\n[gone](../test/system/gone.test.ts)`, '../test/system/gone.test.ts does not exist'],
  [page.replaceAll(`\`${ids[0]}\``, ''), `${ids[0]} is left out`],
])('the check finds fault %#', (text, fault) => {
  expect(faultsOf(text)).toEqual([fault]);
});
