import { join } from 'node:path';
import { loadConfig } from '@reims/runtime';
import type { Timeline } from '@reims/scenarios';
import type { Argv } from 'yargs';
import { configOptions, configSources, stateOption, text } from '../options.ts';
import { REIMS, table, wantsColour } from '../output.ts';
import { stopSignal } from '../signals.ts';
import { EXIT_CODES, makeFolder, printStep, printVerdict } from '../verdicts.ts';

export function demoCommand(cli: Argv): void {
  const options = {
    restoration: { type: 'boolean', default: true, describe: 'With --no-restoration, shows the outage instead' },
    out: text('Also write the report, the pcapng and the logs into this folder'),
    ...configOptions,
    // Every command takes it, but this lab keeps no state.
    state: { ...stateOption.state, hidden: true },
  } as const;
  const about = 'Register two phones, kill a node, complete a call and print the ladder, on a lab of its own';
  cli.command('demo', about, options, async (args) => {
    const { DEMO, runScenario, textLadderOf } = await import('@reims/scenarios');
    const sources = configSources(args);
    loadConfig(sources);
    const { restoration } = args;
    const outDir = args.out === undefined ? undefined : makeFolder(args.out);
    const signal = stopSignal();

    console.log(`${DEMO.title} (${DEMO.clause})\n  starting ${DEMO.nodes.join(', ')}`);
    let timeline: Timeline | undefined;
    const onTimeline = (whole: Timeline) => {
      timeline = whole;
    };
    const result = await runScenario(DEMO, { sources, restoration, outDir, signal, onStep: printStep, onTimeline });
    process.exitCode = EXIT_CODES[result.verdict];
    if (result.verdict === 'error' || !timeline) return printVerdict(result);

    console.log(textLadderOf(timeline, { width: process.stdout.columns, colour: wantsColour() }));
    await printVerdict(result, outDir && join(outDir, 'report.html'));
    const next = [
      restoration
        ? [`${REIMS} demo --no-restoration`, 'the same fault, without the procedure']
        : [`${REIMS} demo`, 'the same fault, with the procedure'],
      [`${REIMS} up`, 'a lab that stays, with a web console'],
      [`${REIMS} scenarios`, 'every other procedure'],
    ];
    console.log(`Try next:\n${table(next, '  ')}`);
  });
}
