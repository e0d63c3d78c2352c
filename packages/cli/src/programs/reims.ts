import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '@reims/lab';
import { codeOf, UserError } from '@reims/runtime';
import yargs, { type Argv } from 'yargs';
import { chaosCommand } from '../commands/chaos.ts';
import { consoleCommand } from '../commands/console.ts';
import { daemonCommands } from '../commands/daemon.ts';
import { demoCommand } from '../commands/demo.ts';
import { drainCommand } from '../commands/drain.ts';
import { labFileCommands } from '../commands/lab-files.ts';
import { logsCommand } from '../commands/logs.ts';
import { nodeCommands } from '../commands/nodes.ts';
import { resetHssCommand } from '../commands/reset-hss.ts';
import { runCommand } from '../commands/run.ts';
import { scenariosCommand } from '../commands/scenarios.ts';
import { subscriberCommands } from '../commands/subscribers.ts';
import { traceCommand } from '../commands/trace.ts';
import { ueCommands } from '../commands/ue.ts';
import { upCommand } from '../commands/up.ts';

/** Each adds its commands, in the order of the help text. */
const COMMANDS: ((cli: Argv) => void)[] = [
  demoCommand,
  upCommand,
  nodeCommands,
  logsCommand,
  resetHssCommand,
  drainCommand,
  subscriberCommands,
  ueCommands,
  traceCommand,
  scenariosCommand,
  runCommand,
  chaosCommand,
  labFileCommands,
  consoleCommand,
  daemonCommands,
];

/** The command could not do its job. Exit code 1 is left for a scenario that ran and failed. */
const COULD_NOT_RUN = 2;

// As in `reims subscribers list | head`. A lab must not end because nobody reads it.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

const cli = yargs(process.argv.slice(2))
  .scriptName('reims')
  .usage('A lab IMS core, built to be broken.\n\nUsage: $0 COMMAND [OPTIONS]')
  .version(JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version)
  .locale('en')
  .parserConfiguration({ 'parse-numbers': false, 'parse-positional-numbers': false, 'dot-notation': false })
  .wrap(Math.min(120, process.stdout.columns ?? 120))
  .alias('help', 'h')
  .demandCommand(1, 'expected a command')
  .strict()
  .fail((message, error) => {
    throw message ? new UserError(`${message.replace(/\s*\n\s*/g, ' ')} (see reims --help)`) : error;
  });
for (const addTo of COMMANDS) addTo(cli);

async function main(): Promise<void> {
  try {
    await cli.parseAsync();
  } catch (error) {
    console.error(error instanceof UserError ? `reims: ${error.message}` : error);
    process.exit(COULD_NOT_RUN);
  }
}
// The bundle is a script, which cannot await at its top level.
void main();
