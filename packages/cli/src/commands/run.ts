import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig, UserError } from '@reims/runtime';
import type { Scenario, ScenarioResult } from '@reims/scenarios';
import type { Argv } from 'yargs';
import { configOptions, configSources, stateOption, text } from '../options.ts';
import { Progress } from '../progress.ts';
import { stopSignal } from '../signals.ts';
import { EXIT_CODES, makeFolder, printStep, printVerdict } from '../verdicts.ts';

export function runCommand(cli: Argv): void {
  cli.command(
    'run [ids..]',
    'Run scenarios, each on a lab of its own',
    (command) =>
      command.positional('ids', { type: 'string', array: true, describe: 'See reims scenarios' }).options({
        all: { type: 'boolean', default: false, describe: 'Run every scenario' },
        out: { ...text('The folder for traces and reports'), default: 'reims-out' },
        docker: { type: 'boolean', default: false, describe: 'Run each node in a container' },
        partition: { type: 'boolean', default: false, describe: 'Cut nodes off, in place of killing or freezing them' },
        restoration: { type: 'boolean', default: true, describe: 'With --no-restoration, shows the outage instead' },
        ...configOptions,
        // Every command takes it, but these labs keep no state.
        state: { ...stateOption.state, hidden: true },
      }),
    async (args) => {
      const { SCENARIOS, junitOf, runScenario } = await import('@reims/scenarios');
      const chosen = choose(SCENARIOS, args.ids ?? [], args.all);
      const sources = configSources(args);
      // A mistake in the settings is told once, not once for each scenario.
      loadConfig(sources);
      makeFolder(args.out);

      const { docker, partition, restoration } = args;
      const signal = stopSignal();
      const results: ScenarioResult[] = [];
      // Standard output is the same with it as without.
      const live = process.stdout.isTTY && process.stderr.isTTY && process.env.TERM !== 'dumb';
      const progress = chosen.length > 1 ? new Progress(chosen.length, process.stderr, live) : undefined;
      const print = (work: () => void) => (progress ? progress.above(work) : work());
      for (const scenario of chosen) {
        const outDir = makeFolder(join(args.out, scenario.id));
        progress?.begin(scenario.id);
        print(() => console.log(`${scenario.id}: ${scenario.title} (${scenario.clause})`));
        const result = await runScenario(scenario, {
          sources,
          docker,
          partition,
          restoration,
          outDir,
          signal,
          onStep: (step) => print(() => printStep(step)),
          onProgress: (words) => print(() => console.log(`  ${words}`)),
        });
        progress?.end(result.verdict);
        results.push(result);
        await printVerdict(result, join(outDir, 'report.html'));
        if (signal.aborted) break;
      }
      writeFileSync(join(args.out, 'junit.xml'), junitOf(results));
      const passed = results.filter(({ verdict }) => verdict === 'passed').length;
      progress?.finish();
      if (chosen.length > 1) console.log(`${passed} of ${chosen.length} scenarios passed`);
      process.exitCode = Math.max(...results.map(({ verdict }) => EXIT_CODES[verdict]));
    },
  );
}

function choose(scenarios: readonly Scenario[], ids: string[], all: boolean): readonly Scenario[] {
  if (all === ids.length > 0) throw new UserError('expected either scenario IDs or --all (see reims scenarios)');
  if (all) return scenarios;
  return [...new Set(ids)].map((id) => {
    const scenario = scenarios.find((each) => each.id === id);
    if (!scenario) throw new UserError(`no scenario is named ${id} (see reims scenarios)`);
    return scenario;
  });
}
