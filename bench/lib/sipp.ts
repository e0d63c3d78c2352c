import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const SCENARIOS = fileURLToPath(new URL('../../sipp/', import.meta.url));

export interface SippOptions {
  /** A file of `sipp/`, without its ending. */
  readonly scenario: 'register' | 'caller' | 'callee';
  /** Changes the text of the scenario for this run. */
  readonly edit?: (xml: string) => string;
  /** A folder for the run's files. */
  readonly dir: string;
  readonly local: string;
  readonly remote?: string;
  /** Rows of the injection file. */
  readonly rows?: readonly string[];
  readonly calls?: number;
  readonly rate?: number;
  /** It begins no call while this many are open. */
  readonly atOnce?: number;
  /** False saves the CPU that its message log takes, and leaves `calls()` empty. */
  readonly logged?: boolean;
  /** The run ends by itself after this. */
  readonly limitS: number;
  readonly args?: readonly string[];
}

/** One of SIPp's calls, as its own message log shows it. Times are milliseconds since 1970. */
export interface SippCall {
  readonly id: string;
  readonly began: number;
  rang?: number;
  /** When its INVITE and its BYE got their final responses. */
  settled?: number;
  ended?: number;
  /** The final status of each method. */
  readonly finals: Record<string, number>;
}

export const completed = ({ finals }: SippCall): boolean => finals.INVITE === 200 && finals.BYE === 200;

export const ringMs = ({ began, rang = Number.POSITIVE_INFINITY }: SippCall): number => rang - began;

/** A run of real SIPp on the scenarios that users get. */
export class Sipp {
  /** Its exit code: 0 if every call succeeded. */
  readonly done: Promise<number | null>;
  private readonly child;
  private readonly log: string;
  private errors = '';
  private ended = false;

  constructor(options: SippOptions) {
    const { scenario, dir, local, remote, rows, calls, rate, atOnce, logged = true, limitS, args = [] } = options;
    const cwd = mkdtempSync(join(dir, `${scenario}-`));
    this.log = join(cwd, 'messages.log');
    writeFileSync(this.log, '');
    writeFileSync(join(cwd, 'rows.csv'), ['SEQUENTIAL', ...(rows ?? []), ''].join('\n'));
    const xml = readFileSync(`${SCENARIOS}${scenario}.xml`, 'utf8');
    writeFileSync(join(cwd, 'scenario.xml'), options.edit?.(xml) ?? xml);
    const words = [
      ...(remote ? [remote] : []),
      ...['-sf', 'scenario.xml', '-i', local, '-mi', local, '-p', '5060', '-ci', '127.0.0.1', '-nostdin'],
      ...['-timeout', `${limitS}s`, '-buff_size', String(4 << 20)],
      ...(logged ? ['-trace_shortmsg', '-shortmessage_file', this.log] : []),
      ...(rows ? ['-inf', 'rows.csv'] : []),
      ...(calls ? ['-m', String(calls), '-l', String(atOnce ?? calls)] : []),
      ...(rate ? ['-r', String(rate)] : []),
      ...args,
    ];
    this.child = spawn('sipp', words, {
      cwd,
      stdio: ['ignore', 'ignore', 'pipe'],
      timeout: 1000 * (limitS + 5),
      killSignal: 'SIGKILL',
    });
    this.child.stderr.on('data', (text) => {
      this.errors = (this.errors + text).slice(-2000);
    });
    this.done = once(this.child, 'close')
      .then(([code]) => code)
      .finally(() => {
        this.ended = true;
      });
  }

  /** The end of what it wrote about errors. */
  get complaints(): string {
    return this.errors;
  }

  /** The calls that it has begun so far, in order. */
  calls(): SippCall[] {
    const calls = new Map<string, SippCall>();
    for (const { time, direction, callId, method, first } of this.messages()) {
      if (direction === 'S' && !calls.has(callId)) calls.set(callId, { id: callId, began: time, finals: {} });
      const call = direction === 'R' ? calls.get(callId) : undefined;
      const status = Number(/^SIP\/2\.0 (\d+)/.exec(first)?.[1]);
      if (call && status === 180) call.rang ??= time;
      if (!call || !(status >= 200)) continue;
      call.finals[method] = status;
      call[method === 'BYE' ? 'ended' : 'settled'] ??= time;
    }
    return [...calls.values()];
  }

  /** By Call-ID, the methods of the requests that it has received, in order. */
  requestsHeard(): Map<string, string> {
    const heard = new Map<string, string>();
    for (const { direction, callId, method, first } of this.messages()) {
      const before = heard.get(callId);
      if (direction === 'R' && first.startsWith(method)) heard.set(callId, before ? `${before} ${method}` : method);
    }
    return heard;
  }

  /** It begins no more calls, and ends when those under way have. Gives its exit code. */
  finish(): Promise<number | null> {
    this.child.kill('SIGUSR1');
    return this.done;
  }

  async untilCompleted(count: number): Promise<void> {
    while (this.calls().filter(completed).length < count) {
      if (this.ended) throw new Error(`SIPp ended before ${count} calls had completed: ${this.errors}`);
      await delay(100);
    }
  }

  async stop(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.done;
  }

  private *messages() {
    for (const line of readFileSync(this.log, 'latin1').split('\n')) {
      const [, seconds, direction, callId = '', method = '', first = ''] =
        /(\d+\.\d+)\t([SR])\t(\S+)\tCSeq:\s*\d+ (\w+)\t(.*)/.exec(line) ?? [];
      yield { time: 1000 * Number(seconds), direction, callId, method, first };
    }
  }
}
