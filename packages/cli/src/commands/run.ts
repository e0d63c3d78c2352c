import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig, messageOf, UserError } from '@reims/runtime';
import type { Scenario, ScenarioResult, StepResult } from '@reims/scenarios';
import type { Argv } from 'yargs';
import { configOptions, configSources, stateOption, text } from '../options.ts';
import { stopSignal } from '../signals.ts';

export const EXIT_CODES = { passed: 0, failed: 1, error: 2 };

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
      for (const scenario of chosen) {
        console.log(`${scenario.id}: ${scenario.title} (${scenario.clause})`);
        const outDir = makeFolder(join(args.out, scenario.id));
        const result = await runScenario(scenario, {
          sources,
          docker,
          partition,
          restoration,
          outDir,
          signal,
          onStep,
          onProgress,
        });
        results.push(result);
        await printVerdict(result, join(outDir, 'report.html'));
        if (signal.aborted) break;
      }
      writeFileSync(join(args.out, 'junit.xml'), junitOf(results));
      const passed = results.filter(({ verdict }) => verdict === 'passed').length;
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

export function makeFolder(path: string): string {
  try {
    mkdirSync(path, { recursive: true });
    return path;
  } catch (error) {
    throw new UserError(`cannot make the folder ${path}: ${messageOf(error)}`);
  }
}

function onProgress(text: string): void {
  console.log(`  ${text}`);
}

function onStep({ passed, title, clause, unseen = [] }: StepResult): void {
  console.log(passed ? `  ok    ${title}` : `  MISS  ${title}${clause ? ` (${clause})` : ''}`);
  for (const words of unseen) console.log(`        not checked, as it passes between external nodes: ${words}`);
}

async function printVerdict(result: ScenarioResult, report: string): Promise<void> {
  const { durationText, outageOf, reasonText } = await import('@reims/scenarios');
  const reason = reasonText(result).replace(/[^\P{Cc}\n]/gu, '?');
  if (result.verdict === 'error') return console.error(`reims: ${result.id} could not run: ${reason}`);
  if (reason) console.log(reason.replace(/^/gm, '        '));
  const outage = outageOf(result);
  const remark =
    outage === undefined ? '' : outage === null ? ', service not restored' : `, outage ${durationText(outage)}`;
  const verdict = result.verdict === 'passed' ? 'PASSED' : 'FAILED';
  console.log(`  ${verdict} in ${durationText(result.durationMs)}${remark}: ${report}\n`);
}
