import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { programPath } from '@reims/lab';
import { HttpError } from '@reims/runtime';
import type { ScenarioResult, StepResult } from '@reims/scenarios';
import { type Context, part } from '../context.ts';
import { type RunView, type ScenarioView, SIDES, type Side } from './views.ts';

/** The catalogue is large, and most visits never ask for it. */
const loadScenarios = () => import('@reims/scenarios');

interface Running {
  readonly id: string;
  readonly children: readonly ChildProcess[];
  readonly ended: Promise<unknown>;
}

/**
 * Runs a scenario twice at once, with and without restoration. Each run is a process with labs of its own, so that
 * neither this lab nor the console's timing bears on it. The state folder keeps the last pair of each scenario.
 */
export class Comparisons {
  private running: Running | undefined;
  /** The runs that have written no result: not yet, or because their process died. */
  private readonly unfinished = new Map<string, RunView>();

  constructor(private readonly context: Context) {
    context.onClose(() => this.running && this.stop(this.running.id));
  }

  async list(): Promise<ScenarioView[]> {
    const { SCENARIOS } = await loadScenarios();
    return Promise.all(SCENARIOS.map(({ id }) => this.show(id)));
  }

  async show(id: string): Promise<ScenarioView> {
    const { title, clause } = await this.find(id);
    const [restored, bare] = await Promise.all(SIDES.map((side) => this.runOf(id, side)));
    return { id, title, clause, runs: restored && bare && { with: restored, without: bare } };
  }

  async start(id: string): Promise<void> {
    await this.find(id);
    if (this.running) throw new HttpError(409, `${this.running.id} is running: wait for it, or stop it`);
    const children = SIDES.map((side) => this.launch(id, side));
    const ended = Promise.allSettled(children.map((child) => once(child, 'exit'))).then(() => {
      this.running = undefined;
    });
    this.running = { id, children, ended };
  }

  async stop(id: string): Promise<void> {
    if (this.running?.id !== id) return;
    for (const child of this.running.children) child.kill('SIGTERM');
    await this.running.ended;
  }

  async file(id: string, side: Side, name: 'report.html' | 'trace.pcapng'): Promise<Buffer> {
    await this.find(id);
    try {
      return readFileSync(join(this.folderOf(id, side), name));
    } catch {
      throw new HttpError(404, `there is no ${name} yet: run ${id} first`);
    }
  }

  private async find(id: string) {
    const scenario = (await loadScenarios()).SCENARIOS.find((each) => each.id === id);
    if (!scenario) throw new HttpError(404, `no scenario is named ${id}`);
    return scenario;
  }

  private folderOf(id: string, side: Side): string {
    return join(this.context.stateDir, 'scenarios', id, side);
  }

  private launch(id: string, side: Side): ChildProcess {
    const folder = this.folderOf(id, side);
    rmSync(folder, { recursive: true, force: true });
    const steps: StepResult[] = [];
    const run: RunView = { verdict: 'running', startedAt: new Date().toISOString(), steps, hasReport: false };
    this.unfinished.set(folder, run);
    const child = fork(programPath('scenario'), [id, side, folder], {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    const broke = (cause: string) => this.unfinished.set(folder, { ...run, verdict: 'error', reason: cause });
    child.on('message', (step: StepResult) => steps.push(step));
    child.on('error', ({ message }) => broke(message));
    child.once('exit', (code, signal) => {
      if (code === 0) this.unfinished.delete(folder);
      else broke(signal === 'SIGTERM' ? 'interrupted' : `its process ended (${signal ?? `exit code ${code}`})`);
    });
    return child;
  }

  private async runOf(id: string, side: Side): Promise<RunView | undefined> {
    const { outageOf, reasonText } = await loadScenarios();
    const folder = this.folderOf(id, side);
    if (this.unfinished.has(folder)) return this.unfinished.get(folder);
    try {
      const result: ScenarioResult = JSON.parse(readFileSync(join(folder, 'result.json'), 'utf8'));
      return { ...result, outageMs: outageOf(result), reason: reasonText(result) || undefined, hasReport: true };
    } catch {
      return undefined;
    }
  }
}

export const comparisonsOf = part((context) => new Comparisons(context));
