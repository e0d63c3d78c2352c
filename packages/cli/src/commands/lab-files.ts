import { relative } from 'node:path';
import { hostsOf, PACKAGE_ROOT } from '@reims/lab';
import { loadConfig, settingsFrom } from '@reims/runtime';
import type { Argv } from 'yargs';
import { composeFile } from '../compose-file.ts';
import { configOptions, configSources } from '../options.ts';

/** The commands that print a lab in another tool's terms. */
export function labFileCommands(cli: Argv): void {
  cli.command('compose', 'Print the Compose file of a lab', configOptions, (args) => {
    process.stdout.write(composeFile(settingsFrom(configSources(args)), relative('.', PACKAGE_ROOT) || '.'));
  });
  cli.command('hosts', "Print the names of a lab's nodes, as lines of /etc/hosts", configOptions, (args) => {
    console.log(hostsOf(loadConfig(configSources(args))));
  });
}
