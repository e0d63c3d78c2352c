import type { ServerResponse } from 'node:http';
import type { z } from 'zod';
import type { Feed } from '../feed.ts';

/** The events of a stream by name, each with the schema of its data. */
export type EventTable = Readonly<Record<string, z.ZodType>>;

/** A client that is further behind is dropped. A browser then connects again, and starts afresh. */
export const MAX_LAG_BYTES = 4 << 20;
const RETRY_MS = 1000;

/** Server-sent events, whose data is JSON. */
export class EventStream<Events extends EventTable> {
  constructor(private readonly response: ServerResponse) {}

  /** The client has not yet taken what was sent. Whatever can wait should. */
  get lagging(): boolean {
    return this.response.writableNeedDrain;
  }

  open(): void {
    if (this.response.headersSent) return;
    this.response.writeHead(200, { 'content-type': 'text/event-stream' }).write(`retry: ${RETRY_MS}\n\n`);
  }

  send<Name extends keyof Events & string>(name: Name, data: Readonly<z.output<Events[Name]>>): void {
    this.open();
    if (this.response.writableLength > MAX_LAG_BYTES) this.response.destroy();
    else this.response.write(`event: ${name}\ndata: ${JSON.stringify(data)}\n\n`);
  }

  /** Sends a value now, and again whenever the feed says that it has changed. */
  mirror<Name extends keyof Events & string, Change>(
    name: Name,
    read: () => Readonly<z.output<Events[Name]>>,
    changes: Feed<Change>,
    until: AbortSignal,
  ): void {
    this.send(name, read());
    changes.listen(() => this.send(name, read()), until);
  }
}
