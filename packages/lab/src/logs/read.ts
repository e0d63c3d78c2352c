import { existsSync, readdirSync, statSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf, messageOf, resolveConfig, UserError } from '@reims/runtime';
import { logFile, logsDir, olderLogFile } from '../state-dir.ts';

export interface LogRequest {
  /** How many of the lines so far to give, from the end. Default: all. */
  readonly lines?: number | undefined;
  /** Go on with new lines, through restarts of the node. */
  readonly follow?: boolean | undefined;
}

/** A longer line is given in pieces. */
const MAX_LINE_BYTES = 1 << 20;
const LINE_FEED = 10;

/** Joins chunks and cuts them into lines. */
export class LineCutter {
  private rest: Buffer = Buffer.alloc(0);

  push(chunk: Buffer): string[] {
    const bytes = Buffer.concat([this.rest, chunk]);
    const end = bytes.lastIndexOf(LINE_FEED);
    this.rest = bytes.subarray(end + 1);
    const lines = bytes
      .toString('utf8', 0, end + 1)
      .split(/\r?\n/)
      .slice(0, -1);
    return this.rest.length > MAX_LINE_BYTES ? [...lines, ...this.end()] : lines;
  }

  /** The last line, if it has no line feed. */
  end(): string[] {
    const { rest } = this;
    this.rest = Buffer.alloc(0);
    return rest.length > 0 ? [rest.toString()] : [];
  }
}

/** The lines of a node's log in a state folder, in batches. The lab need not be running. */
export async function* readLog(stateDir: string, node: string, request: LogRequest): AsyncGenerator<string[]> {
  expectLog(stateDir, node);
  const reader = new LogReader(logFile(stateDir, node), olderLogFile(stateDir, node));
  try {
    const { lines: wanted, follow } = request;
    let last: string[] = [];
    for await (const lines of reader.soFar(!follow)) {
      if (wanted === undefined) yield lines;
      else last = wanted === 0 ? [] : last.concat(lines).slice(-wanted);
    }
    yield last;
    if (follow) yield* reader.fromNow(resolveConfig().supervisor.pollMs);
  } finally {
    await reader.close();
  }
}

function expectLog(stateDir: string, node: string): void {
  let files: string[] = [];
  try {
    if (existsSync(logsDir(stateDir))) files = readdirSync(logsDir(stateDir));
  } catch (error) {
    throw new UserError(`cannot read the logs in ${stateDir}: ${messageOf(error)}`);
  }
  const names = files.flatMap((file) => /^(.+)\.log$/.exec(file)?.[1] ?? []).sort();
  if (names.length === 0)
    throw new UserError(`there are no logs in ${stateDir}: start a lab with "reims up", or give --state or --docker`);
  if (!names.includes(node)) throw new UserError(`there is no log of ${node}, only of ${names.join(', ')}`);
}

async function openIfThere(path: string): Promise<FileHandle | undefined> {
  try {
    return await open(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new UserError(`cannot read ${path}: ${messageOf(error)}`);
  }
}

class LogReader {
  private readonly cutter = new LineCutter();
  private readonly chunk = Buffer.allocUnsafe(1 << 16);
  private file: FileHandle | undefined;
  private offset = 0;

  constructor(
    private readonly path: string,
    private readonly olderPath: string,
  ) {}

  async *soFar(toTheEnd: boolean): AsyncGenerator<string[]> {
    this.file = await openIfThere(this.path);
    yield* this.finishOlder();
    yield* this.drain(this.file);
    if (toTheEnd) yield this.cutter.end();
  }

  async *fromNow(pollMs: number): AsyncGenerator<string[]> {
    for (;;) {
      await delay(pollMs);
      const held = await this.file?.stat();
      if (held && held.size < this.offset) yield* this.finishOlder();
      yield* this.drain(this.file);
      // Each `reims up` makes a new file.
      if (statSync(this.path, { throwIfNoEntry: false })?.ino === held?.ino) continue;
      yield this.cutter.end();
      await this.close();
      this.file = await openIfThere(this.path);
      this.offset = 0;
    }
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  /** Rotation has moved what was not yet read into the older file. */
  private async *finishOlder(): AsyncGenerator<string[]> {
    const older = await openIfThere(this.olderPath);
    try {
      yield* this.drain(older);
    } finally {
      await older?.close();
    }
    this.offset = 0;
  }

  private async *drain(file: FileHandle | undefined): AsyncGenerator<string[]> {
    while (file) {
      const { bytesRead } = await file.read(this.chunk, 0, this.chunk.length, this.offset);
      if (bytesRead === 0) return;
      this.offset += bytesRead;
      yield this.cutter.push(this.chunk.subarray(0, bytesRead));
    }
  }
}
