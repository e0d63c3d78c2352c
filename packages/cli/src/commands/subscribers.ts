import {
  ADMINISTRATIVE_REASONS,
  canonicalIdentity,
  type DeregisterResult,
  type Entry,
  parseEntry,
  readSqn,
  SubscriberError,
} from '@reims/ims';
import { Subscribers } from '@reims/lab';
import { UserError } from '@reims/runtime';
import type { Argv } from 'yargs';
import { jsonOption, targetOptions, text } from '../options.ts';
import { printJson } from '../output.ts';
import { subscriberDetail, subscriberTable } from '../subscriber-views.ts';
import { findLab, type Target } from '../target.ts';
import { transferCommands } from './subscriber-files.ts';

const FIELDS = {
  imsi: text('14 or 15 digits'),
  msisdn: text('The telephone number, with its country code'),
  password: text('For SIP Digest'),
  k: text('For AKA: the key, in hexadecimal'),
  op: text('For AKA: OP'),
  opc: text('For AKA: OPc, in place of OP'),
  amf: text('For AKA: the AMF'),
  sqn: text('For AKA: the last sequence number used'),
  impi: text('The private identity. Default: IMSI@DOMAIN'),
  impu: { type: 'string', array: true, nargs: 1, describe: 'A further public identity. May be repeated' },
} as const;

const ID = { type: 'string', demandOption: true, describe: 'Any of its identities, its IMSI or its MSISDN' } as const;

const subscribersOf = async (target: Target) => new Subscribers(await findLab(target));

export function subscriberCommands(cli: Argv): void {
  cli.command('subscribers', 'Manage the subscribers in the HSS', (group) => {
    const commands = group.options(targetOptions);
    transferCommands(commands);
    changeCommands(commands);
    forwardCommand(commands);
    viewCommands(commands);
    return commands.demandCommand(
      1,
      'expected import, export, add, remove, deregister, reauthenticate, forward, list or show',
    );
  });
}

function changeCommands(cli: Argv<Target>): void {
  cli.command(
    'add',
    'Add one subscriber, or replace the one with that private identity',
    (command) => command.options(FIELDS),
    async (args) => {
      const entry = checked(() => entryOf(args));
      const { added } = await (await subscribersOf(args)).import([entry]);
      console.log(`${args.impi ?? args.imsi} ${added > 0 ? 'added' : 'updated'}`);
    },
  );
  cli.command(
    'remove <id>',
    'De-register a subscriber and remove it',
    (command) => command.positional('id', ID),
    async (args) => report(await (await subscribersOf(args)).remove(args.id), 'removed'),
  );
  cli.command(
    'deregister <id>',
    'Have the HSS de-register a subscriber (Cx RTR)',
    (command) => command.positional('id', ID).option('reason', { choices: ADMINISTRATIVE_REASONS, requiresArg: true }),
    async (args) =>
      report(await (await subscribersOf(args)).deregister(args.id, { reason: args.reason }), 'de-registered'),
  );
  cli.command(
    'reauthenticate <id>',
    "Have the S-CSCF ask a subscriber's UEs to register again (reg-event NOTIFY)",
    (command) => command.positional('id', ID),
    async (args) => {
      const { id, asked } = await (await subscribersOf(args)).reauthenticate(args.id);
      if (asked === 0) throw new UserError(`no UE of ${id} subscribes to the reg event, so none can be asked`);
      console.log(`${id}: ${asked} ${asked === 1 ? 'UE' : 'UEs'} asked to register again`);
    },
  );
}

function forwardCommand(cli: Argv<Target>): void {
  cli.command(
    'forward <id> [target]',
    "Have the AS forward a subscriber's calls and messages",
    (command) =>
      command
        .positional('id', ID)
        .positional('target', { type: 'string', describe: 'A number with its country code, or a sip: or tel: URI' })
        .option('not-registered', { type: 'boolean', describe: 'Only while the subscriber is not registered' })
        .option('off', { type: 'boolean', describe: 'Stop forwarding' }),
    async ({ id, target, off = false, notRegistered, ...where }) => {
      if (off === (target !== undefined)) throw new UserError('expected either a target or --off');
      const subscribers = await subscribersOf(where);
      const { impus } = await subscribers.show(id);
      const impu = impus.find((each) => each === canonicalIdentity(id)) ?? impus[0] ?? id;
      const wish = notRegistered ? { notRegistered: target } : { unconditional: target };
      const { forwarding, attached, criterion } = await subscribers.forward(impu, wish);
      if (attached) console.log(`${impu} now has a filter criterion for ${criterion.server}`);
      const to = forwarding.unconditional ?? `${forwarding.notRegistered} while not registered`;
      console.log(`${impu} is ${off ? 'not forwarded' : `forwarded to ${to}`}`);
    },
  );
}

function viewCommands(cli: Argv<Target>): void {
  cli.command(
    'list',
    'List the subscribers with their registration state',
    (command) => command.options(jsonOption),
    async (args) => {
      const subscribers = await (await subscribersOf(args)).list();
      return args.json ? printJson(subscribers) : console.log(subscriberTable(subscribers));
    },
  );
  cli.command(
    'show <id>',
    'Show what the HSS holds for a subscriber, secrets apart',
    (command) => command.positional('id', ID).options(jsonOption),
    async (args) => {
      const subscriber = await (await subscribersOf(args)).show(args.id);
      return args.json ? printJson(subscriber) : console.log(subscriberDetail(subscriber));
    },
  );
}

function entryOf(args: { sqn?: string } & Record<string, unknown>): Entry {
  const given = Object.keys(FIELDS).flatMap((field) => (args[field] === undefined ? [] : [[field, args[field]]]));
  const sqn = args.sqn === undefined ? {} : { sqn: readSqn(args.sqn, '--sqn') };
  return parseEntry({ ...Object.fromEntries(given), ...sqn }, (field) => `--${field.split('.')[0]}`);
}

function checked<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof SubscriberError ? new UserError(error.message) : error;
  }
}

function report({ id, sent, confirmed }: DeregisterResult, done: string): void {
  console.log(`${id} ${done}${confirmed < sent ? ', but its S-CSCF did not confirm' : ''}`);
}
