import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Lab, logsDir, reserveSubnet, startLab } from '@reims/lab';
import { type ConfigSources, UserError } from '@reims/runtime';
import { junitOf } from '../junit.ts';
import { pcapngOf } from '../pcap/pcapng.ts';
import type { ScenarioResult } from '../result.ts';
import { isPinned, unlessAborted } from '../runner.ts';
import { timelineOf } from '../timeline.ts';
import { crashesOf } from './crashes.ts';
import type { ChaosResult } from './result.ts';
import { chaosConfig } from './settings.ts';
import { Trial, type TrialPlan } from './trial.ts';

export interface ChaosOptions extends TrialPlan {
  /** Without a subnet, a free one is taken, unless the lab file fixes where a node is. */
  readonly sources: ConfigSources;
  readonly docker?: boolean;
  /** An existing folder. It gets `result.json`, `junit.xml`, `logs/`, and with `trace` also `trace.pcapng`. */
  readonly outDir: string;
}

/** Breaks a lab of its own under traffic, and judges what is left. */
export async function runChaos(options: ChaosOptions): Promise<ChaosResult> {
  const { seed, sources, outDir, signal } = options;
  const started = new Date();
  for (const old of ['logs', 'trace.pcapng']) rmSync(join(outDir, old), { recursive: true, force: true });
  const trial = new Trial(options);
  const error = await onOwnLab(trial, options).then(
    () => undefined,
    (thrown) =>
      signal?.aborted ? 'interrupted' : thrown instanceof UserError ? thrown.message : String(thrown?.stack ?? thrown),
  );
  const { checks } = trial;
  const result: ChaosResult = {
    seed,
    profile: chaosConfig(sources).profile,
    verdict: error ? 'error' : checks.every(({ passed }) => passed) ? 'passed' : 'failed',
    error,
    startedAt: started.toISOString(),
    durationMs: Date.now() - started.getTime(),
    ...trial.losses,
    checks,
  };
  writeFileSync(join(outDir, 'result.json'), `${JSON.stringify(result, null, 2)}\n`);
  writeFileSync(join(outDir, 'junit.xml'), junitOf(testCasesOf(result)));
  return result;
}

async function onOwnLab(trial: Trial, options: ChaosOptions): Promise<void> {
  const { sources, docker, trace, signal, onProgress, outDir } = options;
  const lease = isPinned(sources) ? undefined : await reserveSubnet({ docker });
  const stateDir = mkdtempSync(join(tmpdir(), 'reims-'));
  try {
    const config = chaosConfig({ ...sources, subnet: sources.subnet ?? lease?.cidr });
    const lab = await startLab({ config, stateDir, docker, trace, signal, onProgress, runExternals: true });
    const checkCrashes = () => trial.check('crashes', async () => ({ problems: await crashesOf(lab, stateDir) }));
    try {
      await unlessAborted(trial.run(lab), signal).catch((error) => {
        // A node that has crashed answers no question. The crash is then the finding.
        if (signal?.aborted || !lab.events.some(({ action }) => action === 'exit')) throw error;
      });
      if (!docker) await checkCrashes();
    } finally {
      await trial.close();
      await (trace ? writeTrace(lab, outDir) : Promise.resolve()).finally(() => lab.stop());
    }
    // The log of a container becomes a file only as its lab stops.
    if (docker) await checkCrashes();
  } finally {
    lease?.release();
    if (existsSync(logsDir(stateDir))) cpSync(logsDir(stateDir), join(outDir, 'logs'), { recursive: true });
    rmSync(stateDir, { recursive: true, force: true });
  }
}

async function writeTrace(lab: Lab, outDir: string): Promise<void> {
  await lab.syncTrace();
  const timeline = timelineOf({ nodes: lab.config.nodes, records: lab.trace.records, events: lab.events });
  writeFileSync(join(outDir, 'trace.pcapng'), pcapngOf(timeline));
}

/** One for each check, and one for a run that broke off. */
function testCasesOf({ seed, checks, error, startedAt }: ChaosResult): ScenarioResult[] {
  const common = { clause: '', restoration: true, startedAt, outages: [], steps: [] };
  const cases = checks.map(
    ({ id, title, passed, durationMs, problems }): ScenarioResult => ({
      ...common,
      id: `chaos-${seed}-${id}`,
      title,
      durationMs,
      verdict: passed ? 'passed' : 'failed',
      failure: passed ? undefined : { kind: 'service', reason: problems.join('\n') },
    }),
  );
  if (error === undefined) return cases;
  const failure = { kind: 'lab', reason: error } as const;
  return [...cases, { ...common, id: `chaos-${seed}`, title: 'The run', durationMs: 0, verdict: 'error', failure }];
}
