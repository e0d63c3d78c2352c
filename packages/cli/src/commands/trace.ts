import { UserError } from '@reims/runtime';
import type { Argv } from 'yargs';
import { targetOptions, text } from '../options.ts';
import { stopSignal } from '../signals.ts';
import { findLab } from '../target.ts';

/** Records a second from each node: more than a terminal shows, and what a capture of some ten calls a second needs. */
const RATE_OF_EVERYTHING = 500;

export function traceCommand(cli: Argv): void {
  cli.command(
    'trace [subscriber]',
    'Follow a subscriber, a call or the whole lab, as a live ladder',
    (command) =>
      command.positional('subscriber', { type: 'string', describe: 'Any identity, an IMSI or an MSISDN' }).options({
        call: { ...text('Follow the call with this Call-ID or, with none, the next call'), requiresArg: false },
        whole: { type: 'boolean', default: false, describe: 'Print each message decoded, with its secrets masked' },
        routine: { type: 'boolean', default: false, describe: 'Also probes, watchdogs, keep-alives and 100 Trying' },
        pcap: text('Also write a pcapng file. It holds keys and password hashes'),
        rate: text(
          `Records a second that a node sends before it keeps to what is followed (${RATE_OF_EVERYTHING} with no subscriber or call)`,
        ),
        ...targetOptions,
      }),
    async (args) => {
      const { subscriber, call, whole, routine, pcap, rate } = args;
      if (subscriber !== undefined && call) throw new UserError('expected either a subscriber or a Call-ID');
      if (rate !== undefined && !/^[1-9]\d{0,8}$/.test(rate))
        throw new UserError(`--rate: expected a whole number above 0, got ${rate}`);
      const everything = subscriber === undefined && call === undefined;
      const budget = rate ? Number(rate) : everything ? RATE_OF_EVERYTHING : undefined;
      const { followTrace } = await import('../trace/follow.ts');
      await followTrace(await findLab(args), { user: subscriber, call, whole, routine, pcap, budget }, stopSignal());
    },
  );
}
