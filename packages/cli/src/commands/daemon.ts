import { loadConfig, nodeNamed, type Role, UserError } from '@reims/runtime';
import type { Argv } from 'yargs';
import { DAEMONS } from '../daemons.ts';
import { configOptions, configSources, stateOption, text } from '../options.ts';
import { runDaemon } from '../run-daemon.ts';

export function daemonCommands(cli: Argv): void {
  for (const role of Object.keys(DAEMONS) as Role[]) {
    cli.command(
      role,
      `Run one ${role} node alone`,
      { name: { ...text('The node to run'), demandOption: true }, ...configOptions, ...stateOption },
      async (args) => {
        const config = loadConfig(configSources(args));
        const node = nodeNamed(config, args.name);
        if (node.role !== role) throw new UserError(`${node.name} has the role ${node.role}: use "reims ${node.role}"`);
        await runDaemon({ config, name: node.name, stateDir: args.state });
      },
    );
  }
}
