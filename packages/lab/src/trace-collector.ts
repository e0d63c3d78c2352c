import { randomUUID } from 'node:crypto';
import { parseTraceLine, type TraceRecord, UserError } from '@reims/runtime';
import { type AdminEndpoint, httpTransport, openAdminCall } from './admin-client.ts';

/** Takes text in any pieces, and hands on its whole lines. */
export function byLine(onLine: (line: string) => void): (text: string) => void {
  let unfinished = '';
  return (text) => {
    const lines = (unfinished + text).split('\n');
    unfinished = lines.pop() ?? '';
    for (const line of lines) onLine(line);
  };
}

/** The trace of a whole lab. It keeps every record, so it suits a scenario and not a lab that runs for days. */
export class TraceCollector {
  private readonly reader = randomUUID();
  private readonly all: TraceRecord[] = [];
  private sorted = true;
  private readonly listeners = new Set<(record: TraceRecord) => void>();
  private readonly streams = new Map<string, { endpoint: AdminEndpoint; awaitingSync: (() => void)[] }>();

  /** What has arrived so far, in time order. `Lab.syncTrace` fetches what is still on its way. */
  get records(): readonly TraceRecord[] {
    if (!this.sorted) this.all.sort((a, b) => a.time - b.time);
    this.sorted = true;
    return this.all;
  }

  /** Adds a record from outside the nodes, such as a simulated UE's. */
  add(record: TraceRecord): void {
    this.all.push(record);
    this.sorted = false;
    for (const listener of this.listeners) listener(record);
  }

  /** Calls the listener with each record as it arrives, until the returned function is called. */
  subscribe(listener: (record: TraceRecord) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** The first record that matches, whether it is here already or arrives in time. */
  async waitFor(matches: (record: TraceRecord) => boolean, timeoutMs: number): Promise<TraceRecord | undefined> {
    return (
      this.records.find(matches) ??
      new Promise((resolve) => {
        const finish = (record?: TraceRecord) => {
          clearTimeout(timer);
          unsubscribe();
          resolve(record);
        };
        const timer = setTimeout(finish, timeoutMs);
        const unsubscribe = this.subscribe((record) => matches(record) && finish(record));
      })
    );
  }

  /** Reads a node's trace for as long as that run of the node lasts. */
  async attach(name: string, endpoint: AdminEndpoint): Promise<void> {
    const response = await openAdminCall(endpoint, { method: 'GET', path: `/trace?reader=${this.reader}` });
    if (response.statusCode !== 200) throw new UserError(`${name} refused its trace with ${response.statusCode}`);
    const stream = { endpoint, awaitingSync: [] as (() => void)[] };
    this.streams.set(name, stream);
    const take = byLine((line) => (line === '' ? stream.awaitingSync.shift()?.() : this.add(parseTraceLine(line))));
    response.setEncoding('utf8').on('data', take);
    // A killed node's stream ends with a reset, perhaps within a line.
    response.on('error', () => {});
    response.socket.unref();
    response.once('close', () => {
      if (this.streams.get(name) === stream) this.streams.delete(name);
      for (const resume of stream.awaitingSync.splice(0)) resume();
    });
  }

  /** Returns once all that the node has traced so far is here, or the node has ended, or the time is up. */
  async sync(name: string, timeoutMs: number): Promise<void> {
    const stream = this.streams.get(name);
    if (!stream) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, timeoutMs);
      stream.awaitingSync.push(resolve);
      httpTransport(stream.endpoint)({ method: 'POST', path: `/trace/${this.reader}/sync` }).catch(() => resolve());
    });
    clearTimeout(timer);
  }
}
