import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Lab, logsDir, reserveSubnet, startLab } from '@reims/lab';
import { type ConfigSources, loadConfig, mergeSettings, traceTime, UserError } from '@reims/runtime';
import { exchangesOf, externalNames } from './external-nodes.ts';
import { reportOf } from './ladder/report.ts';
import { pcapngOf } from './pcap/pcapng.ts';
import { Miss, type ScenarioResult, type StepResult } from './result.ts';
import { configOfStage } from './stage-config.ts';
import { Cast } from './story/cast.ts';
import { Journal } from './story/journal.ts';
import type { Scenario, Stage } from './story/scenario.ts';
import { storyOn } from './story/story.ts';
import { joinTimelines, noteOf, type Timeline, timelineOf } from './timeline.ts';

export interface RunOptions {
  /** Without a subnet, a free one is taken, unless the lab file fixes where a node is. */
  readonly sources?: ConfigSources;
  readonly docker?: boolean;
  /** Cuts nodes off, by their `partition` commands, in place of killing or freezing them. */
  readonly partition?: boolean;
  /** False switches the procedure under test off. */
  readonly restoration?: boolean;
  /** Gets `trace.pcapng`, `report.html`, `result.json` and `logs/`. */
  readonly outDir?: string | undefined;
  /** Is given all that happened, at the end. */
  readonly onTimeline?: (timeline: Timeline) => void;
  readonly onStep?: (step: StepResult) => void;
  /** Told of a slow step, such as building the image. */
  readonly onProgress?: (text: string) => void;
  /** Stops the scenario, with the verdict `error`. */
  readonly signal?: AbortSignal;
}

/** Runs a scenario and its variants, each on a lab of its own, up to the first miss. */
export async function runScenario(scenario: Scenario, options: RunOptions): Promise<ScenarioResult> {
  const started = new Date();
  const { outDir } = options;
  const logs = outDir && join(outDir, 'logs');
  if (outDir) mkdirSync(outDir, { recursive: true });
  if (logs) rmSync(logs, { recursive: true, force: true });

  const run = new Run(scenario, options);
  const { verdict, failure } = await run.all(logs).then(
    () => ({ verdict: 'passed' as const, failure: undefined }),
    (error) => judge(error, run.journal.steps.at(-1), run.seen),
  );
  const { id, title, clause } = scenario;
  const result: ScenarioResult = {
    id,
    title,
    clause,
    verdict,
    restoration: options.restoration ?? true,
    external: run.external.size > 0 ? [...run.external] : undefined,
    partition: options.partition || undefined,
    startedAt: started.toISOString(),
    durationMs: Date.now() - started.getTime(),
    outages: run.journal.outages,
    steps: run.journal.steps,
    failure,
  };
  const timeline = joinTimelines(run.timelines);
  options.onTimeline?.(timeline);
  if (!outDir) return result;
  writeFileSync(join(outDir, 'trace.pcapng'), pcapngOf(timeline));
  writeFileSync(join(outDir, 'report.html'), reportOf(result, timeline));
  writeFileSync(join(outDir, 'result.json'), `${JSON.stringify(result, null, 2)}\n`);
  return result;
}

function judge(
  error: unknown,
  last: StepResult | undefined,
  seen?: string[],
): Pick<ScenarioResult, 'verdict' | 'failure'> {
  const where = last && !last.passed ? { step: last.title, clause: last.clause } : {};
  if (error instanceof Miss)
    return { verdict: 'failed', failure: { kind: error.kind, ...where, reason: error.message, seen } };
  const reason = error instanceof UserError ? error.message : String(error instanceof Error ? error.stack : error);
  return { verdict: 'error', failure: { kind: 'lab', ...where, reason } };
}

/** Such a node is where the user has put it, so the lab can't move to a free subnet. */
export function isPinned(sources: ConfigSources = {}): boolean {
  return (
    sources.subnet !== undefined || loadConfig(sources).nodes.some((node) => node.external || node.prefix.length > 0)
  );
}

class Run {
  readonly external = new Set<string>();
  /** What the external nodes did in the step that was missed. */
  seen: string[] | undefined;
  readonly journal: Journal;
  readonly timelines: Timeline[] = [];

  constructor(
    private readonly scenario: Scenario,
    private readonly options: RunOptions,
  ) {
    this.journal = new Journal(options.onStep);
  }

  async all(logs?: string): Promise<void> {
    const { scenario, options } = this;
    const lease = isPinned(options.sources) ? undefined : await reserveSubnet({ docker: options.docker });
    const sources = { ...options.sources, subnet: options.sources?.subnet ?? lease?.cidr };
    try {
      await this.onLab(scenario, undefined, sources, logs);
      for (const [index, variant] of (scenario.variants ?? []).entries()) {
        const settings = mergeSettings(scenario.settings ?? {}, variant.settings ?? {});
        await this.onLab(
          { ...scenario, ...variant, settings },
          variant.title,
          sources,
          logs && join(logs, `variant-${index + 1}`),
        );
      }
    } catch (error) {
      throw options.signal?.aborted ? new UserError('interrupted') : error;
    } finally {
      lease?.release();
    }
  }

  private async onLab(stage: Stage, title: string | undefined, sources: ConfigSources, logs?: string): Promise<void> {
    const { docker, signal, onProgress, restoration = true } = this.options;
    const config = configOfStage(stage, sources, restoration ? {} : this.scenario.withoutRestoration);
    const stateDir = mkdtempSync(join(tmpdir(), 'reims-'));
    const firstMark = this.journal.marks.length;
    this.journal.newLab(title);
    for (const name of externalNames(config)) this.external.add(name);
    try {
      const lab = await startLab({ config, stateDir, docker, signal, onProgress, trace: true, runExternals: true });
      await this.tell(stage, lab, firstMark).finally(() => lab.stop());
    } finally {
      if (logs && existsSync(logsDir(stateDir))) cpSync(logsDir(stateDir), logs, { recursive: true });
      rmSync(stateDir, { recursive: true, force: true });
    }
  }

  private async tell(stage: Stage, lab: Lab, firstMark: number): Promise<void> {
    this.options.signal?.throwIfAborted();
    const { journal } = this;
    const cast = new Cast(lab, journal);
    const timeline = () =>
      timelineOf({
        nodes: lab.config.nodes,
        guests: cast.guests,
        records: lab.trace.records,
        events: lab.events,
        marks: journal.marks.slice(firstMark),
      });
    try {
      const story = stage.story(storyOn(lab, cast, journal, timeline, this.options.partition));
      // A crash goes before any miss that it caused, so that it never passes for the outage.
      await unlessAborted(story, this.options.signal).finally(() => expectNoCrash(lab));
    } catch (error) {
      if (!(error instanceof Miss)) throw error;
      journal.marks.push({ kind: 'missed', time: traceTime(), reason: error.message.split('\n')[0] ?? '' });
      await lab.syncTrace();
      const names = externalNames(lab.config);
      if (names.length > 0) this.seen = exchangesOf(names, timeline(), journal.since);
      throw error;
    } finally {
      await cast.close();
      await lab.syncTrace();
      this.timelines.push(timeline());
    }
  }
}

function expectNoCrash({ events }: Lab): void {
  const crash = events.find(({ action }) => action === 'exit');
  if (crash) throw new Miss('lab', noteOf({ kind: 'event', ...crash }));
}

export async function unlessAborted(work: Promise<void>, signal = new AbortController().signal): Promise<void> {
  const finished = new AbortController();
  try {
    await Promise.race(signal.aborted ? [work, undefined] : [work, once(signal, 'abort', { signal: finished.signal })]);
  } finally {
    finished.abort();
  }
  signal.throwIfAborted();
}
