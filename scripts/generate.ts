// Writes the files that are made from the code. With --check, it only fails if one is out of date.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { composeFile } from '@reims/cli';
import { openApiDocument, ROUTES } from '@reims/console';
import { postgresOverride } from './compose-postgres.ts';
import { settingsPage } from './settings-page.ts';

const compose = composeFile([], '.');
const files = {
  'compose.yaml': compose,
  'compose.postgres.yaml': postgresOverride(compose),
  'docs/openapi.json': `${JSON.stringify(openApiDocument(ROUTES), null, 2)}\n`,
  'docs/settings.md': settingsPage(),
};

for (const [path, text] of Object.entries(files)) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) continue;
  if (process.argv.includes('--check')) {
    console.error(`${path} is out of date: run "npm run generate"`);
    process.exitCode = 1;
  } else {
    writeFileSync(path, text);
    console.log(`wrote ${path}`);
  }
}
