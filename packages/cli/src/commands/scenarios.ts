import type { Argv } from 'yargs';
import { jsonOption } from '../options.ts';
import { printJson, table } from '../output.ts';

export function scenariosCommand(cli: Argv): void {
  cli.command('scenarios', 'List the scenarios', jsonOption, async ({ json }) => {
    const { SCENARIOS } = await import('@reims/scenarios');
    const rows = SCENARIOS.map(({ id, title, clause }) => ({ id, title, clause }));
    if (json) printJson(rows);
    else console.log(table([['ID', 'CLAUSE', 'TITLE'], ...rows.map(({ id, clause, title }) => [id, clause, title])]));
  });
}
