import { ACCESSES } from '@reims/epc';
import { UserError } from '@reims/runtime';
import type { Argv } from 'yargs';
import { targetOptions, text } from '../options.ts';
import { LACKS, type PhoneChoice } from '../phone/choice.ts';
import { findLab, type Target } from '../target.ts';

const ID = { type: 'string', demandOption: true, describe: 'A subscriber: any identity, IMSI or MSISDN' } as const;
const LONGEST_CALL_SECONDS = 86_400;

const oneOf = <const Choices extends readonly string[]>(choices: Choices, describe: string) => ({
  ...text(describe),
  choices,
  coerce: (value: string | string[]) => text('').coerce(value) as Choices[number],
});

const OPTIONS = {
  access: oneOf([...ACCESSES, 'none'], 'none: a softphone, with no PDN connection. Default: eutran, given an MME'),
  pcscf: text('The P-CSCF to register through at first. Default: the first that is offered'),
  discovery: oneOf(['pco', 'dhcpv4', 'dhcpv6'], 'How it finds its P-CSCFs. Default: pco'),
  transport: oneOf(['udp', 'tcp'], 'Of SIP. Default: udp'),
  lacks: { type: 'string', array: true, nargs: 1, choices: LACKS, describe: 'A capability. May be repeated' },
  idle: { type: 'boolean', describe: 'Go idle after attaching and after each registration' },
  'second-apn': text('Hold another PDN connection too, such as internet'),
  mme: text('The node to attach at. Default: the first'),
  address: text("An address of this machine to send from. Default: one in the lab's subnet"),
  ...targetOptions,
} as const;

/** The protocol stacks are loaded only when a phone is wanted. */
async function withPhone(args: PhoneChoice & Target) {
  const [lab, { Session }] = await Promise.all([findLab(args), import('../phone/session.ts')]);
  return Session.open(lab, args);
}

export function ueCommands(cli: Argv): void {
  cli.command('ue', 'Run a simulated phone on a running lab', (group) =>
    group
      .options(OPTIONS)
      .command(
        'attach <id>',
        'Attach and discover the P-CSCFs, with no SIP. Stays until Ctrl-C',
        (command) => command.positional('id', ID),
        async (args) => (await withPhone(args)).attach(),
      )
      .command(
        'register <id>',
        'Attach and register, and let calls ring. Stays until Ctrl-C',
        (command) => command.positional('id', ID),
        async (args) => (await withPhone(args)).standBy({ answers: false }),
      )
      .command(
        'answer <id>',
        'Attach and register, and answer every call. Stays until Ctrl-C',
        (command) => command.positional('id', ID),
        async (args) => (await withPhone(args)).standBy({ answers: true }),
      )
      .command(
        'call <id> <callee>',
        'Attach, register and make one call',
        (command) =>
          command
            .positional('id', ID)
            .positional('callee', { ...ID, describe: 'A subscriber, or a sip: or tel: URI' })
            .option('seconds', text('Hang up this long after the answer. Default: at Ctrl-C')),
        async (args) => {
          const seconds = args.seconds === undefined ? undefined : secondsIn(args.seconds);
          await (await withPhone(args)).call(args.callee, seconds);
        },
      )
      .demandCommand(1, 'expected attach, register, answer or call'),
  );
}

function secondsIn(given: string): number {
  if (/^\d+(\.\d+)?$/.test(given) && Number(given) <= LONGEST_CALL_SECONDS) return Number(given);
  throw new UserError(`--seconds: expected a number from 0 to ${LONGEST_CALL_SECONDS}, got ${JSON.stringify(given)}`);
}
