import { type DrainProgress, NodeDrain } from '@reims/lab';
import type { Argv } from 'yargs';
import { targetOptions } from '../options.ts';
import { findLab } from '../target.ts';

/** The least time between two lines of progress. */
const LINE_MS = 1000;

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

function describe({ users, staying, callLegs, requests, unheard }: DrainProgress): string {
  return [
    `${counted(users, 'user')}, ${counted(callLegs, 'call leg')}, ${counted(requests, 'request')} left`,
    ...Object.entries(staying).map(([cause, count]) => `${count} not moved yet: ${cause}`),
    ...unheard.map((name) => `${name} cannot be asked for its calls`),
  ].join('; ');
}

export function drainCommand(cli: Argv): void {
  cli.command(
    'drain <node>',
    'Empty an S-CSCF or I-CSCF, and wait until it can be stopped with no lost call',
    (command) =>
      command.positional('node', { type: 'string', demandOption: true, describe: 'Its name' }).options({
        undo: { type: 'boolean', default: false, describe: 'Put the node back in service' },
        wait: { type: 'boolean', default: true, describe: 'With --no-wait, show the progress once and return' },
        ...targetOptions,
      }),
    async (args) => {
      const { node } = args;
      const drain = new NodeDrain(await findLab(args), node);
      if (args.undo) {
        await drain.undo();
        return console.log(`${node} is back in service`);
      }
      await drain.begin();
      console.log(`${node} is draining, until it restarts or "reims drain ${node} --undo"`);
      let shown = { line: '', at: -Infinity };
      for await (const progress of drain.follow()) {
        if (progress.empty) return console.log(`${node} is empty, and can be stopped`);
        const line = describe(progress);
        if (line !== shown.line && performance.now() - shown.at >= LINE_MS) {
          console.log(`${node}: ${line}`);
          shown = { line, at: performance.now() };
        }
        if (!args.wait) return;
      }
    },
  );
}
