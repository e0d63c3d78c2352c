import { NODE_ACTIONS, type NodeAction } from '@reims/lab';
import type { Argv } from 'yargs';
import { jsonOption, targetOptions } from '../options.ts';
import { printJson, table } from '../output.ts';
import { findLab } from '../target.ts';

const ACTIONS: Record<NodeAction, { help: string; result: string }> = {
  kill: { help: 'Kill a node (SIGKILL). It stays down until started', result: 'is down' },
  start: { help: 'Start a node that is down, and wait until it listens', result: 'is running' },
  restart: { help: 'Kill a node and start it again', result: 'is running again' },
  freeze: { help: 'Make a node hang (SIGSTOP)', result: 'is frozen' },
  thaw: { help: 'Let a frozen node go on (SIGCONT)', result: 'is running' },
  cut: { help: "Cut a node off from the network, by the lab file's command", result: 'is cut off' },
  heal: { help: 'Join a node that was cut off to the network again', result: 'is joined again' },
};

export function nodeCommands(cli: Argv): void {
  cli.command('status', 'Show every node of a running lab', { ...jsonOption, ...targetOptions }, async (args) => {
    const nodes = await (await findLab(args)).status();
    if (args.json) return printJson(nodes);
    const rows = nodes.map(({ name, role, address, state, pid }) => [name, role, address, state, String(pid ?? '-')]);
    console.log(table([['NAME', 'ROLE', 'ADDRESS', 'STATE', 'PID'], ...rows]));
  });

  for (const action of NODE_ACTIONS) {
    cli.command(
      `${action} <node>`,
      ACTIONS[action].help,
      (command) =>
        command.positional('node', { type: 'string', demandOption: true, describe: 'Its name' }).options(targetOptions),
      async (args) => {
        await (await findLab(args)).act(action, args.node);
        console.log(`${args.node} ${ACTIONS[action].result}`);
      },
    );
  }
}
