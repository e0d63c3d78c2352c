import { readComposeLog, readLog } from '@reims/lab';
import { UserError } from '@reims/runtime';
import type { Argv } from 'yargs';
import { targetOptions, text } from '../options.ts';
import { wantsColour } from '../output.ts';

export function logsCommand(cli: Argv): void {
  cli.command(
    'logs <node>',
    "Print a node's log",
    (command) =>
      command.positional('node', { type: 'string', demandOption: true, describe: 'Its name' }).options({
        follow: { alias: 'f', type: 'boolean', default: false, describe: 'Go on with new lines, until Ctrl-C' },
        lines: { alias: 'n', ...text('Only this many of the last lines') },
        json: { type: 'boolean', default: false, describe: 'Print one JSON object for each line' },
        state: targetOptions.state,
        docker: targetOptions.docker,
      }),
    async ({ node, follow, lines, json, state, docker }) => {
      if (lines !== undefined && !/^\d{1,9}$/.test(lines))
        throw new UserError(`--lines: expected a whole number, got ${JSON.stringify(lines)}`);
      const { jsonLine, readableLine } = await import('../log-lines.ts');
      const colour = wantsColour();
      const request = { follow, lines: lines === undefined ? undefined : Number(lines) };
      for await (const batch of docker ? readComposeLog(node, request) : readLog(state, node, request)) {
        const output = batch.map((line) => `${json ? jsonLine(line, node) : readableLine(line, colour)}\n`).join('');
        const failure = await new Promise((resolve) => process.stdout.write(output, resolve));
        // The reader has gone, as `head` does.
        if (failure) process.exit();
      }
    },
  );
}
