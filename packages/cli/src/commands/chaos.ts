import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { UserError } from '@reims/runtime';
import type { FaultKind } from '@reims/scenarios';
import type { Argv, Options } from 'yargs';
import { checkText, lossesText, scheduleLine } from '../chaos-report.ts';
import { configOptions, configSources, jsonOption, stateOption, text } from '../options.ts';
import { printJson } from '../output.ts';
import { stopSignal } from '../signals.ts';
import { EXIT_CODES, makeFolder } from '../verdicts.ts';

const DAY_S = 86_400;
const DEFAULT_DURATION_S = 60;

function number(name: string, describe: string, [least, most]: [number, number], whole: 'whole' | 'any' = 'any') {
  const option = text(describe);
  const coerce = (given: string | string[]) => {
    const written = String(option.coerce(given));
    const value = Number(written);
    if ((whole === 'whole' ? /^\d+$/ : /^\d*\.?\d+$/).test(written) && value >= least && value <= most) return value;
    const kind = whole === 'whole' ? 'a whole number' : 'a number';
    throw new UserError(`--${name}: expected ${kind} from ${least} to ${most}, got "${written}"`);
  };
  return { ...option, coerce } satisfies Options;
}

const list = (describe: string) =>
  ({
    type: 'string',
    describe,
    requiresArg: true,
    coerce: (given: string | string[]) => [given].flat().flatMap((each) => each.split(',').map((word) => word.trim())),
  }) as const satisfies Options;

const flag = (describe: string) => ({ type: 'boolean', default: false, describe }) as const satisfies Options;

const OPTIONS = {
  seed: number('seed', 'Decides the faults. Default: a new one', [0, Number.MAX_SAFE_INTEGER], 'whole'),
  duration: {
    ...number('duration', `Seconds of faults. Default: ${DEFAULT_DURATION_S}`, [1, DAY_S]),
    conflicts: 'faults',
  },
  faults: number('faults', 'How many faults, in place of a duration', [0, 10_000], 'whole'),
  interval: { ...number('interval', 'Mean seconds from one fault to the next', [0.5, 3600]), default: '5' },
  outage: { ...number('outage', 'Most seconds that a node stays down or frozen', [0.2, 3600]), default: '4' },
  'at-once': { ...number('at-once', 'Most nodes that are broken at a time', [1, 254], 'whole'), default: '1' },
  nodes: list('The nodes to break, by name or role, with commas. Default: all'),
  kinds: list('Some of kill, freeze and restart, with commas. Default: all'),
  users: { ...number('users', 'Simulated phones', [2, 5000], 'whole'), default: '40' },
  attached: { ...number('attached', 'The share of them that use the packet core', [0, 1]), default: '0.5' },
  rate: { ...number('rate', 'Calls a second', [0, 1000]), default: '5' },
  churn: { ...number('churn', 'Extra refreshes and de-registrations a second', [0, 1000]), default: '2' },
  expires: { ...number('expires', 'Seconds of registration that a phone asks for', [5, 3600], 'whole'), default: '30' },
  'dry-run': flag('Print the schedule of faults, and run nothing'),
  out: { ...text('The folder for results and logs'), default: 'reims-out' },
  trace: flag('Also write trace.pcapng'),
  docker: flag('Run each node in a container'),
  ...jsonOption,
  ...configOptions,
  state: { ...stateOption.state, hidden: true },
} as const;

export function chaosCommand(cli: Argv): void {
  cli.command(
    'chaos',
    'Break nodes at random under traffic, then look for losses, disagreements and leaks',
    (command) => command.options(OPTIONS),
    async (args) => {
      const chaos = await import('@reims/scenarios');
      const { seed = randomInt(1_000_000), json, faults } = args;
      const sources = configSources(args);
      const config = chaos.chaosConfig(sources);
      const durationMs = faults === undefined ? 1000 * (args.duration ?? DEFAULT_DURATION_S) : 0;
      const schedule = chaos.scheduleOf({
        seed,
        nodes: chaos.faultTargets(config, args.nodes),
        kinds: kindsOf(chaos.FAULT_KINDS, args.kinds),
        durationMs,
        faults,
        intervalMs: 1000 * args.interval,
        longestOutageMs: 1000 * args.outage,
        atOnce: args.atOnce,
      });
      if (args.dryRun && json) return printJson({ seed, faults: schedule });

      // With --json, standard output holds the result alone.
      const say = json ? console.error : console.log;
      const count = `${schedule.length} ${schedule.length === 1 ? 'fault' : 'faults'}`;
      const heading = `chaos with seed ${seed}: ${count}, profile ${config.profile}`;
      if (args.dryRun) return say([heading, ...schedule.map(scheduleLine)].join('\n'));

      const outDir = makeFolder(join(args.out, `chaos-${seed}`));
      say(heading);
      const { users, attached, rate, churn, expires: expiresS, docker, trace } = args;
      const result = await chaos.runChaos({
        ...{ seed, schedule, durationMs, users, attached, rate, churn, expiresS, sources, docker, trace, outDir },
        signal: stopSignal(),
        onProgress: (words) => say(`  ${words}`),
        onFault: (fault) => say(scheduleLine(fault)),
        onCheck: (check) => say(checkText(check, chaos.ALLOWANCES)),
      });
      if (json) printJson(result);
      else if (result.faults.length + result.checks.length > 0) say(`\n${lossesText(result)}\n`);
      if (result.error) console.error(`reims: chaos with seed ${seed} could not run: ${result.error}`);
      else
        say(
          `${result.verdict.toUpperCase()} with seed ${seed} in ${chaos.durationText(result.durationMs)}: ${join(outDir, 'result.json')}`,
        );
      process.exitCode = EXIT_CODES[result.verdict];
    },
  );
}

function kindsOf(all: readonly FaultKind[], wanted: readonly string[] = all): FaultKind[] {
  const unknown = wanted.find((word) => !all.some((kind) => kind === word));
  if (unknown !== undefined) throw new UserError(`--kinds: expected some of ${all.join(', ')}, got "${unknown}"`);
  return all.filter((kind) => wanted.includes(kind));
}
